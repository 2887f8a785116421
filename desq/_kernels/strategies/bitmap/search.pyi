from desq._kernels.strategies.bitmap.bitmaps import Bitmaps
from desq._kernels.strategies.general.search import GeneralSearch, SubtreeSearch

class BitmapSearch(SubtreeSearch):
    def __init__(self, general: GeneralSearch, bitmaps: Bitmaps, scan_cost: float) -> None: ...

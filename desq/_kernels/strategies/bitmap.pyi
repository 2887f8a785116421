from desq._kernels.scan import PrunedCorpus
from desq._kernels.strategies.general import GeneralSearch, SubtreeSearch

class Bitmaps:
    def __init__(self, pruned: PrunedCorpus, last_cells_share: float) -> None: ...
    @property
    def has_last_cells(self) -> bool: ...

class BitmapSearch(SubtreeSearch):
    def __init__(self, general: GeneralSearch, bitmaps: Bitmaps, scan_cost: float) -> None: ...

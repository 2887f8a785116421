from desq._kernels.scan.pruned import PrunedCorpus
from desq._mining.tuning import Tuning

class Bitmaps:
    def __init__(self, pruned: PrunedCorpus, tuning: Tuning) -> None: ...

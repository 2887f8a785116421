from desq._kernels.scan.pruned import PrunedCorpus

class Bitmaps:
    def __init__(self, pruned: PrunedCorpus, last_cells_share: float) -> None: ...

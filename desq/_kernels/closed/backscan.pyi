from desq._kernels.scan.pruned import PrunedCorpus

class Backscan:
    def __init__(self, pruned: PrunedCorpus, generalizes: bool, is_always_due: bool) -> None: ...

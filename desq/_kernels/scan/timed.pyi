from desq._kernels.scan.pruned import PrunedCorpus
from desq._mining.tuning import Tuning

def fill(pruned: PrunedCorpus, shard: int, start: int, stop: int, tuning: Tuning) -> None: ...

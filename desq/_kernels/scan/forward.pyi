from desq._kernels.scan.pruned import PrunedCorpus
from desq._mining.first_pass import Settings

def fill(pruned: PrunedCorpus, shard: int, start: int, stop: int, settings: Settings) -> None: ...

from desq._kernels.lattice import Lattice
from desq._mining.tuning import Tuning

def fill(lattice: Lattice, shard: int, start: int, stop: int, tuning: Tuning) -> None: ...

from desq._kernels.lattice import Lattice

def fill(
    lattice: Lattice, shard: int, start: int, stop: int, chunk_items: int, dfa_bytes: int
) -> None: ...

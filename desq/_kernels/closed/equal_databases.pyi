from desq._kernels.automaton.fst import Fst

class EqualDatabases:
    def __init__(self, fst: Fst, most_bytes: int) -> None: ...

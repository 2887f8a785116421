from desq._arrays import Ids
from desq._kernels.automaton.fst import Fst

def share_of_openings(fst: Fst, items: Ids) -> float: ...

# Only other kernels use it.
class Prefilter: ...

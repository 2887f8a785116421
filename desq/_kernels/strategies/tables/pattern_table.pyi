from collections.abc import Sequence

from desq._kernels.results.collector import Results

class PatternTable:
    def report(self, others: Sequence[PatternTable], results: Results) -> None: ...

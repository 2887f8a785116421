from desq._kernels.strategies.general import GeneralSearch, SubtreeSearch

class DenseSearch(SubtreeSearch):
    def __init__(self, general: GeneralSearch, most_bytes: int) -> None: ...

from desq._arrays import Bytes, Offsets
from desq._kernels.base.control import Control

class Ranking:
    def __init__(
        self, min_support: int, top_k: int, texts: tuple[Bytes, Offsets], control: Control
    ) -> None: ...
    @property
    def min_support(self) -> int: ...

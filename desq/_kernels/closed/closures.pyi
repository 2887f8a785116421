from desq._arrays import Ids
from desq._corpus import Dictionary
from desq._kernels.base.control import Control

class Closures:
    def __init__(self, dictionary: Dictionary, items: Ids, control: Control) -> None: ...
    @property
    def has_ancestors(self) -> bool: ...

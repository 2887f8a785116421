from desq._kernels.driver.stack import Stack

class Task: ...

class Strategy:
    subtrees: Strategy | None
    @property
    def stack(self) -> Stack: ...

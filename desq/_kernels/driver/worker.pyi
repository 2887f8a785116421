from collections.abc import Callable

from desq._kernels.driver.strategy import Strategy, Task

class OutOfWork(Exception): ...

class Worker:
    def __init__(
        self,
        strategy: Strategy,
        share: Callable[[Task], None],
        share_interval: int,
        work_limit: int,
    ) -> None: ...
    def run(self, task: Task) -> None: ...

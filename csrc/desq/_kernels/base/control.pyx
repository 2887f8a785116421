"""What the threads of one run share: a memory budget, a stop flag and their progress."""

from desq._kernels.base.buffer cimport new_budget, spend


class Stopped(Exception):
    """Unwinds a worker after another thread failed or was interrupted."""


cdef class Control:
    def __init__(self, int64_t memory_limit):
        self.budget = new_budget(memory_limit)

    def spend(self, int64_t size):
        """Charges for memory held outside the kernels. Returns the bytes that are left."""
        cdef int64_t left = spend(self.budget, size)
        if left < 0:
            raise MemoryError
        return left

    def stop(self):
        self.stopping.store(1)

    @property
    def stopped(self):
        return self.stopping.load() != 0

    def set_idle_workers(self, int count):
        self.idle_workers.store(count)

    @property
    def progress(self):
        return self.work_done.load()

    @progress.setter
    def progress(self, int64_t value):
        self.work_done.store(value)

    cdef int raise_stopped(self) except -1 nogil:
        with gil:
            raise Stopped

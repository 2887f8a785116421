"""What the threads of one run share: a memory budget, a stop flag and their progress."""

from cpython.exc cimport PyErr_CheckSignals
from libcpp.atomic cimport memory_order_relaxed


cdef extern from * nogil:
    """
    #include <chrono>

    static bool tick_is_due() {
        using Clock = std::chrono::steady_clock;
        static thread_local Clock::time_point due;
        const Clock::time_point now = Clock::now();
        if (now < due) return false;
        due = now + std::chrono::milliseconds(50);
        return true;
    }
    """
    bint tick_is_due()


# `stopping` is 1 to stop. A negative value counts the polls until the clock is next read.
cdef enum:
    POLLS_PER_LOOK = 32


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

    def listen(self):
        """For a run on the calling thread: makes `poll` check signals and call `tick` at times."""
        self.stopping.store(-POLLS_PER_LOOK)

    def tick(self):
        pass

    @property
    def stopped(self):
        return self.stopping.load() > 0

    def set_idle_workers(self, int count):
        self.idle_workers.store(count)

    @property
    def progress(self):
        return self.work_done.load()

    @progress.setter
    def progress(self, int64_t value):
        self.work_done.store(value)

    cdef int raise_stopped(self) except -1 nogil:
        cdef int state = self.stopping.load()
        if state > 0:
            with gil:
                raise Stopped
        self.stopping.store(state + 1 if state < -1 else -POLLS_PER_LOOK, memory_order_relaxed)
        if state == -1 and tick_is_due():
            with gil:
                PyErr_CheckSignals()
                self.tick()
        return 0

from libc.stdint cimport int64_t
from libcpp.atomic cimport atomic


cdef class Control:
    cdef Budget budget
    cdef atomic[int] stopping
    cdef atomic[int] idle_workers  # how many wait for a share of another's work
    cdef atomic[int64_t] work_done  # in the units of the current phase, for the progress bar

    cdef int raise_stopped(self) except -1 nogil


cdef inline int poll(Control control) except -1 nogil:
    """Every loop that may run long calls this, so that Ctrl-C is never kept waiting."""
    return control.raise_stopped() if control.stopping.load() else 0

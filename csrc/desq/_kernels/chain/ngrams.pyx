"""Grows many rare n-grams at once, a length at a time."""

cimport cython
from libc.stdint cimport INT32_MAX

from desq._kernels.base.control cimport poll
from desq._kernels.chain.extensions cimport NO_STATE
from desq._kernels.chain.padded cimport SPARE_SYMBOLS
from desq._kernels.results.collector cimport Blank


@cython.final
cdef class NgramSearch:
    """Serves one thread, whose results must take all patterns."""

    def __init__(self, BoundChain chain, Results results, size_t most_snapshots):
        self.chain, self.results = chain, results
        self.most_snapshots = min(most_snapshots, MOST_GATHERED)
        self.latest.attach(chain.fst.control.budget)
        self.latest.assign_zeros(chain.fst.alphabet.frequent + SPARE_SYMBOLS)

    cdef int search(self, const State* state, size_t length) except -1 nogil:
        cdef Symbols symbols = self.chain.copy.symbols
        cdef size_t count
        cdef Blank blank
        while self.gathered.size:
            poll(self.chain.fst.control)
            if self.zero > INT32_MAX:
                self.latest.assign_zeros(self.latest.size)
                self.zero = 0
            count = self.gathered.find_children(
                symbols, Latest(self.latest.data, self.zero, self.chain.fst.alphabet.frequent),
                self.results.ranking.threshold.load(), state.has_growing_children,
            )
            self.zero += self.gathered.size
            state, length = &self.chain.states[state.next], length + 1
            if state.accepts:
                self.results.add_blank(count, length, &blank)
                self.gathered.write_children(symbols, length, blank.items, blank.supports)
            if state.next == NO_STATE:
                self.gathered.size = 0
            else:
                self.gathered.become_children()
        return 0

"""The scores by which a `Ranking` can order patterns, and the G² of a 2 by 2 table."""

import numpy as np

from libc.math cimport fabs, llrint, log, log1p

from desq._kernels.base cimport data_of


# G² is ranked by this many steps for each unit, so that equal values tie on any machine.
cdef double STEPS = 1e8


cdef class Score:
    def __init__(self):
        self.unit = 1

    def of_each(self, supports):
        cdef const int64_t* values = <int64_t*>data_of(supports, 8)
        scores = np.empty(len(supports), np.int64)
        cdef int64_t* score = <int64_t*>data_of(scores, 8)
        cdef size_t at
        for at in range(len(scores)):
            score[at] = self.of(values[at])
        return scores

    def least_count(self, int64_t score):
        """The least count in the target group with which a pattern can have this score."""
        return self.support_for(score) // self.unit

    cdef int64_t of(self, int64_t support) noexcept nogil:
        return support

    cdef bint may_reach(self, int64_t support, int64_t score) noexcept nogil:
        return True

    cdef int64_t support_for(self, int64_t score) noexcept nogil:
        return score


cdef class Difference(Score):
    """The share of the target group minus that of the rest, times both sizes to make it whole."""

    cdef int64_t target_size, other_size

    def __init__(self, int64_t target_size, int64_t other_size):
        self.target_size, self.other_size, self.unit = target_size, other_size, other_size + 1

    cdef int64_t of(self, int64_t support) noexcept nogil:
        return support // self.unit * self.other_size - support % self.unit * self.target_size

    cdef int64_t support_for(self, int64_t score) noexcept nogil:
        return min((score - 1) // self.other_size + 1, self.target_size + 1) * self.unit


cdef class Significance(Difference):
    """One more than G² in its steps, or 0 if the pattern does not favour the target."""

    cdef int64_t of(self, int64_t support) noexcept nogil:
        if Difference.of(self, support) <= 0:
            return 0
        return 1 + llrint(STEPS * log_likelihood(
            support // self.unit, support % self.unit, self.target_size, self.other_size
        ))

    cdef bint may_reach(self, int64_t support, int64_t score) noexcept nogil:
        """As ln x <= x - 1, G² is at most twice Pearson's statistic, which needs no logarithm."""
        cdef double having = support // self.unit + support % self.unit
        cdef double total = self.target_size + self.other_size
        cdef double excess = Difference.of(self, support)
        cdef double margins = having * (total - having) * self.target_size * self.other_size
        return excess > 0 and 2.001 * STEPS * total * excess * excess >= (score - 2) * margins

    cdef int64_t support_for(self, int64_t score) noexcept nogil:
        cdef int64_t middle, low = 1, high = self.target_size + 1
        while low < high:
            middle = low + (high - low) // 2
            if self.of(middle * self.unit) >= score:
                high = middle
            else:
                low = middle + 1
        return low * self.unit


def log_likelihoods(firsts, seconds, first_sizes, second_sizes):
    """G² of each table: `firsts` of `first_sizes` have something, and `seconds` of the others."""
    cdef const int64_t* first = <int64_t*>data_of(firsts, 8)
    cdef const int64_t* second = <int64_t*>data_of(seconds, 8)
    cdef const int64_t* first_size = <int64_t*>data_of(first_sizes, 8)
    cdef const int64_t* second_size = <int64_t*>data_of(second_sizes, 8)
    values = np.empty(len(firsts), np.float64)
    cdef double* value = <double*>data_of(values, 8)
    cdef size_t at, count = len(values)
    with nogil:
        for at in range(count):
            value[at] = log_likelihood(first[at], second[at], first_size[at], second_size[at])
    return values


def ranked_steps(values):
    """Values of G² as they are ranked."""
    return np.rint(values * STEPS)


cdef double log_likelihood(
    int64_t first, int64_t second, int64_t first_size, int64_t second_size
) noexcept nogil:
    cdef int64_t first_rest = first_size - first, second_rest = second_size - second
    cdef double total = first_size + second_size
    cdef double having = (first + second) / total, lacking = (first_rest + second_rest) / total
    cdef double excess = (<double>first * second_rest - <double>second * first_rest) / total
    return max(0.0, 2 * (
        term(first, first_size * having, excess)
        + term(first_rest, first_size * lacking, -excess)
        + term(second, second_size * having, -excess)
        + term(second_rest, second_size * lacking, excess)
    ))


cdef inline double term(double observed, double expected, double excess) noexcept nogil:
    """Near the expected value, the quotient would lose the digits that a large count needs."""
    if observed == 0:
        return 0
    if 2 * fabs(excess) < expected:
        return observed * log1p(excess / expected)
    return observed * log(observed / expected)

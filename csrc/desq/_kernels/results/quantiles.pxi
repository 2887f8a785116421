"""The median and the 90th percentile of many groups of weighted values."""

import numpy as np

from libc.math cimport NAN
from libc.stdint cimport int64_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from desq._kernels.base cimport Buffer, Control, attach, highest_bit, poll

ctypedef pair[uint64_t, int64_t] Weighted  # a value and its weight

cdef enum:
    RANKS = 4  # each of the two quantiles lies between two neighbouring ranks
    # A large group gets finer buckets, which take longer to clear but leave less to sort.
    COARSE_BITS = 4
    FINE_BITS = 8
    LEAST_FINE = 1 << 14
    MOST_SORTED = 48  # a larger group is first narrowed down by a histogram
    POLL_MASK = 0xFFFFF
    UNWANTED = -2
    NONE_YET = -1


def quantiles_in_tenths(
    const uint64_t[::1] values,
    const int64_t[::1] weights,
    const int64_t[::1] offsets,
    Control control,
):
    """Ten times the median and the p90 of each group, as two rows, with NaN where it is empty.

    Group i is `values[offsets[i]:offsets[i + 1]]`. `weights` may be None. Interpolation gives
    whole tenths, so the results are exact up to 2**53.
    """
    cdef Py_ssize_t group, groups = len(offsets) - 1
    result = np.full((2, groups), NAN)
    if not len(values):
        return result
    cdef double[:, ::1] found = result
    cdef const int64_t* all_weights = NULL
    if weights is not None:
        all_weights = &weights[0]
    cdef _Selector selector = _Selector(control)
    with nogil:
        for group in range(groups):
            poll(control)
            selector.load(&values[0], all_weights, offsets[group], offsets[group + 1])
            if selector.total:
                found[0, group] = selector.interpolated(0, 5)
                found[1, group] = selector.interpolated(2, 9)
    return result


cdef inline size_t bucket_of(uint64_t value, int bits) noexcept nogil:
    """Buckets widen as the steps between floats do, since durations span many magnitudes."""
    cdef int shift = highest_bit(value | 1 << bits) - bits
    return (<size_t>shift << bits) + (value >> shift)


cdef class _Selector:
    cdef Control control
    cdef Buffer[Weighted] kept  # ascending; it holds the values at all of `ranks`
    cdef Buffer[int64_t] sums  # the weight of each bucket
    cdef Buffer[int64_t] latest  # where in `kept` a bucket's last value went
    cdef int64_t total  # the weight of the group
    cdef int64_t ranks[RANKS]  # counted from 0 within `kept`

    def __init__(self, Control control):
        self.control = control
        attach(control.budget, self.kept, self.sums, self.latest)

    cdef int load(
        self, const uint64_t* values, const int64_t* weights, int64_t start, int64_t end
    ) except -1 nogil:
        cdef int64_t at
        self.total = end - start
        if weights:
            self.total = 0
            for at in range(start, end):
                self.total += weights[at]
        self.kept.size = 0
        if not self.total:
            return 0
        self.set_ranks(0, 5)
        self.set_ranks(2, 9)
        if end - start > MOST_SORTED:
            self.keep_near_ranks(values, weights, start, end)
        else:
            for at in range(start, end):
                self.kept.push(Weighted(values[at], weights[at] if weights else 1))
        sort(self.kept.data, self.kept.data + self.kept.size)
        return 0

    cdef void set_ranks(self, int first, int tenths) noexcept nogil:
        cdef int64_t last = self.total - 1
        self.ranks[first] = last // 10 * tenths + last % 10 * tenths // 10
        self.ranks[first + 1] = min(self.ranks[first] + 1, last)

    cdef int keep_near_ranks(
        self, const uint64_t* values, const int64_t* weights, int64_t start, int64_t end
    ) except -1 nogil:
        """Keeps the buckets that hold a rank, and lowers the ranks by the weight left out."""
        cdef int bits = FINE_BITS if end - start >= LEAST_FINE else COARSE_BITS
        self.sums.assign_zeros((65 - bits) << bits)
        self.latest.resize(self.sums.size)
        cdef int64_t* sums = self.sums.data
        cdef int64_t* latest = self.latest.data
        cdef int64_t ranks[RANKS]
        cdef int64_t at, weight, below = 0, left_out = 0
        cdef uint64_t all_bits = 0
        cdef size_t bucket, rank
        for at in range(start, end):
            if not at & POLL_MASK:
                poll(self.control)
            sums[bucket_of(values[at], bits)] += weights[at] if weights else 1
            all_bits |= values[at]
        for rank in range(RANKS):
            ranks[rank] = self.ranks[rank]
        for bucket in range(bucket_of(all_bits, bits) + 1):
            latest[bucket] = UNWANTED
            for rank in range(RANKS):
                if <uint64_t>(ranks[rank] - below) < <uint64_t>sums[bucket]:
                    latest[bucket] = NONE_YET
                    self.ranks[rank] -= left_out
            below += sums[bucket]
            if latest[bucket] == UNWANTED:
                left_out += sums[bucket]
        for at in range(start, end):
            bucket = bucket_of(values[at], bits)
            if latest[bucket] == UNWANTED:
                continue
            weight = weights[at] if weights else 1
            # Coarse times give long runs of one value, which would be slow to sort.
            if latest[bucket] != NONE_YET and self.kept[latest[bucket]].first == values[at]:
                self.kept[latest[bucket]].second += weight
            else:
                latest[bucket] = self.kept.size
                self.kept.push(Weighted(values[at], weight))
        return 0

    cdef uint64_t value_at(self, int64_t rank) noexcept nogil:
        cdef size_t at = 0
        while rank >= self.kept[at].second:
            rank -= self.kept[at].second
            at += 1
        return self.kept[at].first

    cdef double interpolated(self, int first, int tenths) noexcept nogil:
        cdef uint64_t low = self.value_at(self.ranks[first])
        cdef uint64_t high = self.value_at(self.ranks[first + 1])
        return 10.0 * low + <double>(high - low) * ((self.total - 1) % 10 * tenths % 10)

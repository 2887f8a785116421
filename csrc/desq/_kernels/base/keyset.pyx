"""Numbers keys of a fixed length in the order of their arrival."""

from libc.stdint cimport INT32_MAX

from desq._kernels.base.bitset cimport same_bits
from desq._kernels.base.buffer cimport attach
from desq._kernels.base.control cimport poll


cdef class KeySet:
    def __init__(self, size_t words, Control control):
        self.words, self.control = words, control
        attach(control.budget, self.keys, self.slots)
        self.clear()

    cdef int64_t add(self, const uint64_t* key) except -1 nogil:
        """The key's number. The key must not point into `keys`, which may move."""
        cdef uint32_t* slot = slot_of(self, key)
        if slot[0]:
            return slot[0] - 1
        if self.count == INT32_MAX:
            with gil:
                raise MemoryError
        self.keys.append(key, self.words)
        self.count += 1
        slot[0] = self.count
        if 2 * self.count > self.slots.size:
            grow(self)
        return self.count - 1

    cdef int64_t add_again(self, size_t number) except -1 nogil:
        """Gives a key a second number, which no look-up returns."""
        self.keys.reserve(self.keys.size + self.words)
        self.keys.append(&self.keys[number * self.words], self.words)
        self.count += 1
        return self.count - 1

    cdef int64_t find(self, const uint64_t* key) noexcept nogil:
        """The key's number, or -1."""
        return <int64_t>slot_of(self, key)[0] - 1

    cdef int clear(self) except -1 nogil:
        self.count = self.keys.size = 0
        self.slots.assign_zeros(64)
        return 0


cdef inline size_t home_of(KeySet keys, const uint64_t* key) noexcept nogil:
    cdef uint64_t mixed = 0
    cdef size_t w
    for w in range(keys.words):
        mixed = (mixed ^ key[w] ^ key[w] >> 29) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
    return mixed & (keys.slots.size - 1)


cdef inline uint32_t* slot_of(KeySet keys, const uint64_t* key) noexcept nogil:
    cdef size_t at = home_of(keys, key)
    while keys.slots[at]:
        if same_bits(&keys.keys[(keys.slots[at] - 1) * keys.words], key, keys.words):
            break
        at = (at + 1) & (keys.slots.size - 1)
    return &keys.slots[at]


cdef int grow(KeySet keys) except -1 nogil:
    cdef size_t number, at
    keys.slots.assign_zeros(2 * keys.slots.size)
    for number in range(keys.count):
        poll(keys.control)
        at = home_of(keys, &keys.keys[number * keys.words])
        while keys.slots[at]:
            at = (at + 1) & (keys.slots.size - 1)
        keys.slots[at] = number + 1
    return 0

"""Numbers keys of a fixed length in the order of their arrival."""

from libc.stdint cimport INT32_MAX


cdef class KeySet:
    def __init__(self, size_t words, Control control):
        self.words, self.control = words, control
        attach(control.budget, self.keys, self.slots)
        self.clear()

    cdef int64_t add(self, const uint64_t* key) except -1 nogil:
        """The key's number. The key must not point into `keys`, which may move."""
        cdef uint32_t* slot = slot_of(self, key, self.words)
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
        return <int64_t>slot_of(self, key, self.words)[0] - 1

    cdef int clear(self) except -1 nogil:
        self.count = self.keys.size = 0
        self.slots.assign_zeros(64)
        return 0


cdef int grow(KeySet keys) except -1 nogil:
    cdef size_t number, at
    keys.slots.assign_zeros(2 * keys.slots.size)
    for number in range(keys.count):
        poll(keys.control)
        at = home_of(keys, &keys.keys[number * keys.words], keys.words)
        while keys.slots[at]:
            at = (at + 1) & (keys.slots.size - 1)
        keys.slots[at] = number + 1
    return 0

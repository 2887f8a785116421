# Finds white space in valid UTF-8.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memchr

from desq._kernels.base cimport load64, lowest_bit

ctypedef const char* Text


cdef inline int space_at(Text at, Text end) noexcept nogil:
    """The length of the UTF-8 white space at `at`, or 0. White space is what str.split takes."""
    cdef uint8_t lead = at[0]
    cdef unsigned code
    if lead <= 0x20:
        return lead >= 0x1C or 0x09 <= lead <= 0x0D
    if lead < 0xC2:
        return 0
    if lead == 0xC2 and end - at >= 2:
        return 2 if <uint8_t>at[1] == 0x85 or <uint8_t>at[1] == 0xA0 else 0
    if 0xE1 <= lead <= 0xE3 and end - at >= 3:
        code = (lead & 0x0F) << 12 | (at[1] & 0x3F) << 6 | at[2] & 0x3F
        if 0x2000 <= code <= 0x200A or code in (0x1680, 0x2028, 0x2029, 0x202F, 0x205F, 0x3000):
            return 3
    return 0


cdef inline Text skip_space(Text at, Text end) noexcept nogil:
    cdef int length
    while at < end:
        length = space_at(at, end)
        if length == 0:
            break
        at += length
    return at


cdef inline Text skip_word(Text at, Text end) noexcept nogil:
    cdef uint64_t ones = 0x0101010101010101ULL, word, stops
    while end - at >= 8:
        word = load64(at)
        stops = (word - 0x21 * ones | word) & ones << 7  # lowest bit: first byte not visible ASCII
        if stops:
            at += lowest_bit(stops) >> 3
            break
        at += 8
    while at < end and not space_at(at, end):
        at += 1
    return at


cdef inline Text trim_end(Text start, Text end) noexcept nogil:
    cdef Text last
    while end > start:
        last = end - 1
        while last > start and last[0] & 0xC0 == 0x80:
            last -= 1
        if not space_at(last, end):
            break
        end = last
    return end


cdef inline Text find(Text at, Text end, char byte) noexcept nogil:
    cdef Text found = <Text>memchr(at, byte, end - at)
    return end if found == NULL else found

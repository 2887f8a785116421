from libc.stdint cimport int32_t, int64_t, uint64_t

from desq._kernels.base cimport Buffer


cdef class Relation:
    cdef size_t words
    cdef int step
    cdef Buffer[uint64_t] adjacent  # the arcs related to arc + step
    cdef Buffer[uint64_t] listed  # the arcs whose list is not empty
    cdef Buffer[int32_t] list_of
    cdef Buffer[int32_t] run_end  # the next arc with another list
    cdef Buffer[int64_t] list_offsets
    cdef Buffer[int32_t] members
    cdef Buffer[uint64_t] by_byte  # if a set fits one word: the image of each value of each byte

    cdef void add_image(self, const uint64_t* arcs, uint64_t* image) noexcept nogil
    cdef void add_image_of(self, size_t arc, uint64_t* image) noexcept nogil


cdef inline uint64_t word_image(const uint64_t* by_byte, size_t size, uint64_t arcs) noexcept nogil:
    cdef uint64_t image = by_byte[arcs & 255]
    cdef size_t table = 256
    while table < size:
        arcs >>= 8
        image |= by_byte[table + (arcs & 255)]
        table += 256
    return image


cdef inline void set_image(
    Relation relation, const uint64_t* arcs, uint64_t* image, size_t words
) noexcept nogil:
    """Sets `image`, which must be another set, to the arcs related to any of `arcs`."""
    cdef size_t w
    if words == 1:
        image[0] = word_image(relation.by_byte.data, relation.by_byte.size, arcs[0])
        return
    for w in range(words):
        image[w] = 0
    relation.add_image(arcs, image)

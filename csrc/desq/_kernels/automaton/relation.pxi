"""Applies a table's `follow` or `precede` relation to a set of arcs."""

from desq._kernels.base cimport Control, attach, has_bit, lowest_bit, set_bit


cdef class Relation:
    def __init__(self, relation, Control control):
        cdef Py_ssize_t arc, arcs = len(relation.list_of)
        self.words = arcs // 64 + (arcs % 64 > 0 or arcs == 0)
        self.step = relation.step
        attach(
            control.budget, self.adjacent, self.listed, self.list_of, self.run_end,
            self.list_offsets, self.members, self.by_byte,
        )

        self.list_offsets.push(0)
        for members in relation.lists:
            for arc in members:
                self.members.push(arc)
            self.list_offsets.push(self.members.size)
        self.adjacent.assign_zeros(self.words)
        self.listed.assign_zeros(self.words)
        self.list_of.resize(arcs)
        self.run_end.resize(arcs)
        for arc in reversed(range(arcs)):
            self.list_of[arc] = relation.list_of[arc]
            if self.list_of[arc]:
                set_bit(self.listed.data, arc)
            if relation.adjacent[arc]:
                set_bit(self.adjacent.data, arc)
            if arc + 1 < arcs and self.list_of[arc] == self.list_of[arc + 1]:
                self.run_end[arc] = self.run_end[arc + 1]
            else:
                self.run_end[arc] = arc + 1
        if self.words == 1:
            tabulate(self, arcs)

    cdef void add_image(self, const uint64_t* arcs, uint64_t* image) noexcept nogil:
        cdef size_t w, arc, done = 0
        cdef uint64_t bits
        for w in range(self.words):
            bits = arcs[w] & self.adjacent[w]
            if self.step > 0:
                image[w] |= bits << 1
                if bits >> 63:
                    image[w + 1] |= 1
            else:
                image[w] |= bits >> 1
                if bits & 1:
                    image[w - 1] |= <uint64_t>1 << 63
            bits = arcs[w] & self.listed[w]
            while bits and done < 64 * (w + 1):
                arc = 64 * w + lowest_bit(bits)
                if arc >= done:
                    add_list(self, arc, image)
                    done = self.run_end[arc]
                bits &= ~<uint64_t>0 << (done & 63)

    cdef void add_image_of(self, size_t arc, uint64_t* image) noexcept nogil:
        if has_bit(self.adjacent.data, arc):
            set_bit(image, arc + self.step)
        add_list(self, arc, image)


cdef inline void add_list(Relation relation, size_t arc, uint64_t* image) noexcept nogil:
    cdef int32_t index = relation.list_of[arc]
    cdef int64_t at
    for at in range(relation.list_offsets[index], relation.list_offsets[index + 1]):
        set_bit(image, relation.members[at])


cdef int tabulate(Relation relation, size_t arcs) except -1:
    cdef size_t arc, value, bit
    cdef uint64_t image
    cdef uint64_t* table
    relation.by_byte.assign_zeros(256 * max((arcs + 7) // 8, 1))
    for arc in range(arcs):
        image = 0
        relation.add_image_of(arc, &image)
        table, bit = &relation.by_byte[256 * (arc // 8)], 1 << arc % 8
        for value in range(bit):
            table[bit + value] = table[value] | image
    return 0

"""Compares frequent items by name, which orders a set, and by ancestry, which restricts a set."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport uint8_t
from libc.string cimport memcmp
from libcpp.algorithm cimport sort

from desq._kernels.base cimport Control, attach, data_of


cdef struct Text:
    const uint8_t* start
    int64_t size
    int32_t item


cdef class ItemRelations:
    def __init__(self, dictionary, int32_t frequent, Control control):
        attach(control.budget, self.text_rank, self.by_text, self.ancestor_offsets, self.ancestors)
        rank_by_text(self, dictionary.names, frequent, control)
        list_ancestors(self, dictionary, frequent, control)


cdef bint comes_before(const Text& a, const Text& b) noexcept nogil:
    cdef int order = memcmp(a.start, b.start, min(a.size, b.size)) if a.size and b.size else 0
    return order < 0 if order else a.size < b.size


cdef int rank_by_text(ItemRelations self, names, int32_t frequent, Control control) except -1:
    cdef const uint8_t* text = <uint8_t*>data_of(names.text, 1)
    cdef const int64_t* offsets = <int64_t*>data_of(names.offsets, 8)
    cdef Buffer[Text] texts
    cdef int32_t item, rank
    attach(control.budget, texts)
    for item in range(frequent):
        texts.push(Text(text + offsets[item], offsets[item + 1] - offsets[item], item))
    sort(texts.data, texts.data + frequent, &comes_before)
    self.text_rank.resize(frequent)
    self.by_text.resize(frequent)
    for rank in range(frequent):
        self.by_text[rank] = texts[rank].item
        self.text_rank[texts[rank].item] = rank
    return 0


cdef int list_ancestors(
    ItemRelations self, dictionary, int32_t frequent, Control control
) except -1:
    cdef const int64_t* edges = <int64_t*>data_of(dictionary.parent_offsets, 8)
    cdef const int32_t* parents = <int32_t*>data_of(dictionary.parent_ids, 4)
    cdef Buffer[int32_t] listed_for
    cdef int32_t item, parent, ancestor
    cdef int64_t edge, at, stop
    attach(control.budget, listed_for)
    listed_for.assign(frequent, -1)
    self.ancestor_offsets.push(0)
    for item in range(frequent):  # parents come first
        if item % 1024 == 0:
            PyErr_CheckSignals()
        for edge in range(edges[item], edges[item + 1]):
            parent, stop = parents[edge], self.ancestor_offsets[parents[edge] + 1]
            for at in range(self.ancestor_offsets[parent], stop + 1):
                ancestor = parent if at == stop else self.ancestors[at]
                if listed_for[ancestor] != item:
                    listed_for[ancestor] = item
                    self.ancestors.push(ancestor)
        self.ancestor_offsets.push(self.ancestors.size)
    return 0

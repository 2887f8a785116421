"""The forward pass as a lazy DFA, which fills the pruned corpus with no branch on what it keeps."""

from libc.string cimport memset

from desq._kernels.scan.pruned cimport PrunedCorpus, put_cell


cdef class StepTable:
    def __init__(self, PrunedCorpus pruned, size_t row_size, size_t most_bytes):
        self.cells, self.stand_ins = pruned.cells, pruned.fst.stand_ins.data
        self.row_size, self.most_steps = row_size, most_bytes // sizeof(Step)
        self.steps.attach(pruned.fst.control.budget)

    cdef int make_room(self, size_t states) except -1 nogil:
        """Returns False if there are too many backward states."""
        if states * self.row_size > self.most_steps:
            return False
        cdef size_t missing = states * self.row_size - self.steps.size
        if missing:
            memset(self.steps.extend(missing), 0, missing * sizeof(Step))
        return True

    cdef Step* follow(
        self, Cursor* cursor, const int32_t* items, const uint32_t* states, int64_t length
    ) noexcept nogil:
        """Goes on to the piece's end and returns NULL, or to an unknown step and returns that."""
        if self.stand_ins == NULL:
            return follow_known(self, cursor, items, states, length, NULL)
        return follow_known(self, cursor, items, states, length, self.stand_ins)


cdef inline Step* follow_known(
    StepTable self, Cursor* cursor, const int32_t* items, const uint32_t* states, int64_t length,
    const int32_t* stand_ins,
) noexcept nogil:
    cdef Cells cells = self.cells
    cdef Step* steps = self.steps.data
    cdef size_t runs = cursor.runs, row_size = self.row_size
    cdef int64_t at = cursor.at, position = cursor.position
    cdef uint32_t item, code, is_kept, was_kept = cursor.in_stretch
    cdef Step* row
    while at < length:
        row = steps + states[at] * row_size
        if not row[runs].runs:
            break
        item = items[at] if stand_ins == NULL else stand_ins[items[at]]
        is_kept, code, runs = row[runs].code != 0, row[runs].code, row[runs].runs
        put_cell(cells, position, item & -is_kept, code)  # or END_OF_STRETCH, which is 0
        position += is_kept | was_kept
        was_kept = is_kept
        at += 1
    cursor[0] = Cursor(at, position, runs, was_kept)
    return steps + states[at] * row_size + runs if at < length else NULL

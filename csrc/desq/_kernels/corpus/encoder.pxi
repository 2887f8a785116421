"""Turns lines of text, or Python sequences, into flat arrays of name ids."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t
from libc.string cimport memcmp, memcpy

import numpy as np

cdef enum:
    CONLLU_FIELDS = 10
    LONGEST_PLACEHOLDER_WORD = 12


class BadLine(Exception):
    """Its arguments are the index of the line within the block, and the reason."""


class BadItem(Exception):
    """Its arguments are the position within the sequence, and the object found there."""


class BadBasket(BadItem):
    """Its arguments are the position within the sequence, the basket, and its bad item, if any."""


cdef inline bint is_sentence_id(Text comment, Text end) noexcept:
    cdef Text key = skip_space(comment + 1, end)
    return end - key > 7 and memcmp(key, b"sent_id", 7) == 0 and key[7] in b" =\t"


cdef inline bint is_spmf_end(Text word, Text end) noexcept:
    return end - word == 2 and word[0] == c"-" and (word[1] == c"1" or word[1] == c"2")


cdef bint is_spmf_remark(Text at, Text end) noexcept:
    """Whether what follows a -2 is something else than a further sequence."""
    cdef Text word_end
    if at[0] == c"#" or at[0] == c"%":
        return True
    while at < end:
        word_end = skip_word(at, end)
        if is_spmf_end(at, word_end):
            return False
        at = skip_space(word_end, end)
    return True


cdef inline bint may_be_placeholder(Text at, Text end, bint is_first) noexcept:
    if not is_first:
        return c"A" <= at[0] <= c"Z" and c"a" <= at[1] <= c"z" and find(at, end, c" ") < end
    return end - at <= LONGEST_PLACEHOLDER_WORD or find(at, end, c" ") < end


cdef bint is_basket(object value) except -1:
    if isinstance(value, (list, tuple, set, frozenset)):
        return True
    return isinstance(value, np.ndarray) and value.ndim > 0


cdef int64_t stamp_of(Text start, Text end, Py_ssize_t line) except? -1:
    """The number in SPMF's `<12>`."""
    cdef bint is_negative = start[1] == c"-"
    cdef Text first = start + 1 + is_negative
    cdef Text at = first
    cdef int64_t value = 0
    while c"0" <= at[0] <= c"9" and value <= (INT64_MAX - (at[0] - c"0")) // 10:
        value = value * 10 + (at[0] - c"0")
        at += 1
    if at == first or at != end - 1:
        stamp = start[:end - start].decode()
        raise BadLine(line, f"the time stamp {stamp} is not a whole number below 2**63")
    return -value if is_negative else value


@cython.final
cdef class Encoder:
    """Collects sequences. A block is whole lines of UTF-8, each ended by a line feed."""

    cdef readonly NameTable names
    cdef Buffer items, offsets
    cdef Buffer joined  # the places of the items that are in one basket with the item before
    cdef Buffer stamps  # SPMF only: a time for each event, or none at all
    cdef Py_ssize_t item_count, sequence_start
    cdef Name[BATCH] queue  # counted in `item_count`, but not yet in `items`
    cdef int queued
    cdef bint record_is_open  # FASTA only: a header was seen
    cdef int32_t[256] residue_numbers  # FASTA only: by byte, the id plus one if it is known

    def __cinit__(self):
        self.names, self.items, self.offsets = NameTable(), Buffer(), Buffer()
        self.joined, self.stamps = Buffer(), Buffer()
        append_int64(self.offsets, 0)

    def __len__(self):
        return self.offsets.size // 8 - 1

    def arrays(self):
        """Views of the items and the offsets. Add nothing while they live."""
        return self.items.view(np.int32), self.offsets.view(np.int64)

    def event_arrays(self):
        """Views of the places of items that continue a basket, and of the events' times."""
        return self.joined.view(np.int64), self.stamps.view(np.int64)

    cdef inline int add_id(self, int32_t id) except -1:
        append_int32(self.items, id)
        self.item_count += 1
        if self.item_count & 0xFFFFF == 0:
            PyErr_CheckSignals()
        return 0

    cdef inline int add_name(self, Text start, Text end, Text readable_end) except -1:
        """Queues a name. The caller must `flush` before the text goes away."""
        set_name(&self.queue[self.queued], start, end - start, readable_end, False)
        self.queued += 1
        self.item_count += 1
        return self.flush() if self.queued == BATCH else 0

    cdef int flush(self) except -1:
        cdef int32_t* ids = <int32_t*>self.items.extend(self.queued * sizeof(int32_t))
        self.names.intern_batch(self.queue, self.queued, ids)
        self.queued = 0
        return PyErr_CheckSignals()

    cpdef int end_sequence(self) except -1:
        self.sequence_start = self.item_count
        return append_int64(self.offsets, self.item_count)

    cpdef int end_open_sequence(self) except -1:
        """Ends the sequence unless it is empty."""
        return self.end_sequence() if self.item_count > self.sequence_start else 0

    def add_sequence(self, sequence):
        """Adds an iterable of str, int, and sets, lists or tuples of those."""
        cdef int32_t id
        cdef Py_ssize_t position = 0
        for item in sequence:
            if type(item) is not str and type(item) is not int and is_basket(item):
                self.add_basket(item, position)
            else:
                try:
                    id = self.names.add(item)
                except (TypeError, UnicodeError):
                    raise BadItem(position, item) from None
                self.add_id(id)
            position += 1
        self.end_sequence()

    cdef int add_basket(self, object basket, Py_ssize_t position) except -1:
        cdef Py_ssize_t start = self.item_count
        cdef int32_t id
        for item in basket:
            try:
                id = self.names.add(item)
            except (TypeError, UnicodeError):
                raise BadBasket(position, basket, item) from None
            if self.item_count > start:
                append_int64(self.joined, self.item_count)
            self.add_id(id)
        if self.item_count == start:
            raise BadBasket(position, basket)
        return 0

    def add_ids(self, const int32_t[::1] ids, const int64_t[::1] ends):
        """Adds sequences of ids that `names` gave."""
        cdef Py_ssize_t index, size = ids.shape[0] * sizeof(int32_t)
        cdef char* added = self.items.extend(size)
        if size:
            with nogil:  # fresh pages are slow, and other threads are splitting the next lines
                memcpy(added, &ids[0], size)
        for index in range(ends.shape[0]):
            append_int64(self.offsets, self.item_count + ends[index])
        self.item_count += ids.shape[0]
        self.sequence_start = self.item_count

    def add_letters(self, bytes block):
        """Adds a sequence for each line that is not blank, of its characters but white space."""
        cdef Text at = block
        cdef Text end = at + len(block)
        cdef Text line_end
        cdef Text letter_end
        while at < end:
            line_end = find(at, end, c"\n")
            at = skip_space(at, line_end)
            while at < line_end:
                letter_end = at + 1
                while letter_end < line_end and letter_end[0] & 0xC0 == 0x80:
                    letter_end += 1
                self.add_name(at, letter_end, end)
                at = skip_space(letter_end, line_end)
            self.end_open_sequence()
            at = line_end + 1
        self.flush()

    def add_spmf(self, bytes block, bint lines_end_sequences):
        """Adds lines in SPMF's format, which need no -2 if `lines_end_sequences`.

        Returns the lines that start with `@`, and the texts that follow sequences, each with
        the index of its line.
        """
        cdef Text at = block
        cdef Text end = at + len(block)
        cdef Text line_end
        cdef Py_ssize_t line = 0
        metadata, remarks = [], []
        while at < end:
            line_end = find(at, end, c"\n")
            at = skip_space(at, line_end)
            if at < line_end:
                if at[0] == c"@":
                    metadata.append((line, at[:line_end - at].decode()))
                elif at[0] != c"#" and at[0] != c"%":
                    at = self.add_spmf_line(at, line_end, line, lines_end_sequences)
                    if at < line_end:
                        remarks.append((line, at[:line_end - at].decode()))
            at = line_end + 1
            line += 1
        self.flush()
        return metadata, remarks

    cdef Text add_spmf_line(
        self, Text at, Text end, Py_ssize_t line, bint line_ends_sequence
    ) except NULL:
        """Returns where the text after the last sequence starts."""
        cdef Text word_end
        cdef Py_ssize_t itemset_size = 0
        cdef bint sequence_is_open = False, has_itemset_ends = False, has_stamp = False
        while at < end and not (line_ends_sequence and at[0] == c"#"):
            word_end = skip_word(at, end)
            sequence_is_open = True
            if is_spmf_end(at, word_end):
                if has_stamp and itemset_size == 0:
                    raise BadLine(line, "a time stamp has no items")
                if at[1] == c"1" and itemset_size == 0 and not is_only_end(self, word_end, end):
                    raise BadLine(line, "an itemset is empty")
                has_itemset_ends |= at[1] == c"1"
                if itemset_size > 1 and not has_itemset_ends:
                    raise BadLine(line, "the sequence has several items, but no -1 ends an itemset")
                itemset_size, has_stamp = 0, False
                if at[1] == c"2":
                    sequence_is_open = False
                    self.end_sequence()
            elif at[0] == c"<" and (word_end - 1)[0] == c">":
                if has_stamp or itemset_size:
                    raise BadLine(line, "a time stamp must be the first word of its itemset")
                has_stamp = True
                self.add_stamp(stamp_of(at, word_end, line), line)
            else:
                if itemset_size:
                    append_int64(self.joined, self.item_count)
                elif self.stamps.size and not has_stamp:
                    raise BadLine(line, "an itemset has no time stamp, but those before it have")
                itemset_size += 1
                self.add_name(at, word_end, end)
            at = skip_space(word_end, end)
            if not sequence_is_open and at < end and is_spmf_remark(at, end):
                break
        if sequence_is_open:
            if not line_ends_sequence:
                raise BadLine(line, "the sequence does not end with -2; is the file cut short?")
            if has_stamp and itemset_size == 0:
                raise BadLine(line, "a time stamp has no items")
            self.end_sequence()
        return at

    cdef int add_stamp(self, int64_t stamp, Py_ssize_t line) except -1:
        cdef int64_t before
        if self.item_count and not self.stamps.size:
            raise BadLine(line, "an itemset has a time stamp, but those before it have none")
        if self.item_count > self.sequence_start:
            before = (<int64_t*>(self.stamps.data + self.stamps.size) - 1)[0]
            if stamp < before:
                raise BadLine(line, f"<{stamp}> follows <{before}>, but times never fall")
        return append_int64(self.stamps, stamp)

    def add_conllu(self, bytes block):
        """Adds lines of CoNLL-U, naming a word by its three fields FORM, LEMMA and UPOS.

        Returns each `sent_id` comment, with the index of its sentence. The last
        sentence may be left open.
        """
        cdef Text at = block
        cdef Text end = at + len(block)
        cdef Text line_end
        cdef Py_ssize_t line = 0
        comments = []
        while at < end:
            line_end = find(at, end, c"\n")
            at = skip_space(at, line_end)
            if at == line_end or at[0] == c"#" and is_sentence_id(at, line_end):
                self.end_open_sequence()
                if at < line_end:
                    comments.append((len(self), at[:line_end - at].decode()))
            elif at[0] != c"#":
                self.add_conllu_line(at, trim_end(at, line_end), line)
            at = line_end + 1
            line += 1
        self.flush()
        return comments

    cdef int add_conllu_line(self, Text start, Text end, Py_ssize_t line) except -1:
        cdef Text[CONLLU_FIELDS] ends
        cdef Text at = start
        cdef Py_ssize_t fields = 0
        while at <= end:
            at = find(at, end, c"\t")
            if fields < CONLLU_FIELDS:
                ends[fields] = at
            fields += 1
            at += 1
        if fields != CONLLU_FIELDS:
            raise BadLine(line, f"expected CoNLL-U's 10 tab-separated fields, found {fields}")
        cdef Text id_end = trim_end(start, ends[0])
        at = start
        while at < id_end and c"0" <= at[0] <= c"9":
            at += 1
        if at == id_end:
            if id_end - start == 1 and start[0] == c"1":
                self.end_open_sequence()
            self.add_name(ends[0] + 1, ends[3], end)
        elif at == start or at[0] not in b"-.":  # ranges and empty nodes are not words
            raise BadLine(line, f"{start[:id_end - start].decode()!r} is not a word's number")
        return 0

    def add_fasta(self, bytes block, is_placeholder):
        """Adds lines of FASTA, and returns their headers. The last sequence is left open.

        A line is left out if it may be words, and `is_placeholder` says it is.
        """
        cdef Text at = block
        cdef Text end = at + len(block)
        cdef Text line_end
        cdef Py_ssize_t line = 0
        headers = []
        while at < end:
            line_end = find(at, end, c"\n")
            at = skip_space(at, line_end)
            if at < line_end:
                if at[0] == c">":
                    if self.record_is_open:
                        self.end_sequence()
                    self.record_is_open = True
                    headers.append(at[1:line_end - at].decode())
                elif at[0] != c";" and at[0] != c"#":
                    if not self.record_is_open:
                        raise BadLine(line, "expected a FASTA header, which starts with >")
                    if not (
                        may_be_placeholder(at, line_end, self.item_count == self.sequence_start)
                        and is_placeholder(at[:line_end - at].decode())
                    ):
                        self.add_residues(at, line_end, line)
            at = line_end + 1
            line += 1
        return headers

    cdef int add_residues(self, Text at, Text end, Py_ssize_t line) except -1:
        cdef uint8_t byte
        cdef char residue
        while at < end:
            byte = residue = at[0]
            if not self.residue_numbers[byte]:
                if c"a" <= residue <= c"z":
                    residue -= c"a" - c"A"
                if not (c"A" <= residue <= c"Z" or residue in b"*-."):
                    raise BadLine(line, f"{at[:end - at].decode()[0]!r} is not a residue")
                self.residue_numbers[byte] = self.names.intern(&residue, 1, False) + 1
            self.add_id(self.residue_numbers[byte] - 1)
            at = skip_space(at + 1, end)
        return 0


cdef bint is_only_end(Encoder self, Text after, Text end) noexcept:
    """Whether a -1 is all that its sequence holds, as some programs write an empty one."""
    after = skip_space(after, end)
    return self.item_count == self.sequence_start and (
        after == end or is_spmf_end(after, skip_word(after, end)) and after[1] == c"2"
    )

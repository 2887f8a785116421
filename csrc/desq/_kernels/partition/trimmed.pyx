"""Trimmed sequences on their way to the parts of a distributed search. Equal ones are merged."""

import numpy as np

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from desq._kernels.base.buffer cimport data_of
from desq._kernels.base.intrinsics cimport load64
from desq._kernels.base.varint cimport VARINT_OVERRUN, read_varint, write_varint
from desq._kernels.scan.pruned cimport (
    END_OF_SEQUENCE, END_OF_STRETCH, Cells, PrunedCorpus, code_at, item_at, put_cell,
)


cdef enum:
    MOST_HEADER_BYTES = 3 * 8


cdef class TrimmedSequences:
    def __init__(self, Control control):
        self.control = control
        self.text.attach(control.budget)
        self.records.attach(control.budget)
        self.hashes = KeySet(1, control)

    cdef int add(
        self, int32_t part, const uint8_t* text, int64_t size, int64_t weight
    ) except -1 nogil:
        cdef uint64_t key = hash_of(part, text, size)
        cdef size_t number = self.hashes.add(&key)
        cdef Record* record
        while number < self.records.size:
            record = &self.records[number]
            if (
                record.part == part and record.size == size
                and memcmp(self.text.data + record.start, text, size) == 0
            ):
                record.weight += weight
                return 0
            key += 1
            number = self.hashes.add(&key)
        self.records.push(Record(self.text.size, size, weight, part))
        self.text.reserve(self.text.size + size + VARINT_OVERRUN)
        self.text.append(text, size)
        return 0

    def pack(self, size_t parts):
        """One parcel of bytes for each part, end to end, and their offsets. Some may be empty."""
        cdef uint8_t header[MOST_HEADER_BYTES + VARINT_OVERRUN]
        cdef Record record
        cdef size_t at, size
        sizes = np.zeros(parts + 1, np.int64)
        cdef int64_t[::1] size_of = sizes[1:]
        for at in range(self.records.size):
            record = self.records[at]
            if not size_of[record.part]:
                size_of[record.part] = VARINT_OVERRUN
            size_of[record.part] += write_header(header, record) + record.size
        offsets = np.cumsum(sizes)
        parcels = np.zeros(offsets[parts], np.uint8)
        cdef uint8_t* target = <uint8_t*>data_of(parcels, 1)
        cdef int64_t[::1] ends = offsets.copy()
        for at in range(self.records.size):
            record = self.records[at]
            size = write_header(header, record)
            memcpy(target + ends[record.part], header, size)
            memcpy(target + ends[record.part] + size, self.text.data + record.start, record.size)
            ends[record.part] += size + record.size
        return parcels, offsets

    def absorb(self, parcel):
        """Adds the records of a parcel that `pack` made."""
        cdef const uint8_t* at = <uint8_t*>data_of(parcel, 1)
        cdef const uint8_t* stop = at + max(len(parcel) - VARINT_OVERRUN, 0)
        cdef uint64_t header, weight
        with nogil:
            while at < stop:
                header, weight = read_varint(&at), 1
                if header & 1:
                    weight = read_varint(&at)
                    weight |= read_varint(&at) << 32
                self.add(0, at, header >> 1, weight)
                at += header >> 1

    def unpack(self, int32_t blank):
        """The pieces as sequences: items, offsets, weights, and the record that each is from."""
        cdef const uint8_t* at = self.text.data
        cdef const uint8_t* stop = at + self.text.size
        cdef size_t number, size = 0, count = 0
        cdef uint64_t symbol
        while at < stop:
            symbol = read_varint(&at)
            count += symbol == END_OF_PIECE
            size += symbol != END_OF_PIECE
        cdef Buffer[uint32_t] charged  # so that the arrays must fit the budget too
        charged.attach(self.control.budget)
        charged.charge(size + 5 * count)
        arrays = (
            np.empty(size, np.int32), np.zeros(count + 1, np.int64),
            np.empty(count, np.int64), np.empty(count, np.int32),
        )
        cdef int32_t[::1] items = arrays[0], owners = arrays[3]
        cdef int64_t[::1] offsets = arrays[1], weights = arrays[2]
        at, size, count = self.text.data, 0, 0
        with nogil:
            for number in range(self.records.size):
                stop = at + self.records[number].size
                while at < stop:
                    symbol = read_varint(&at)
                    if symbol == END_OF_PIECE:
                        weights[count], owners[count] = self.records[number].weight, number
                        count += 1
                        offsets[count] = size
                    else:
                        items[size] = blank if symbol == BLANK else symbol - FIRST_ITEM
                        size += 1
        return arrays


cdef inline size_t write_header(uint8_t* header, Record record) noexcept nogil:
    """A weight may be too large for one varint."""
    cdef uint8_t* at = write_varint(header, record.size << 1 | (record.weight != 1))
    if record.weight != 1:
        at = write_varint(write_varint(at, <uint32_t>record.weight), record.weight >> 32)
    return at - header


cdef inline uint64_t hash_of(int32_t part, const uint8_t* text, int64_t size) noexcept nogil:
    """Reads up to seven bytes past the text."""
    cdef uint64_t word, mixed = <uint64_t>size << 32 | part
    cdef int64_t at
    mixed *= 0x9E3779B97F4A7C15ULL
    for at in range(0, size, 8):
        word = load64(text + at)
        if size - at < 8:
            word <<= 8 * (8 - (size - at))
        mixed = (mixed ^ word) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 29
    return mixed


def join_pieces(PrunedCorpus pruned, const int32_t[::1] owners):
    """In a pruned corpus of one shard, makes the sequences with one owner the stretches of one."""
    cdef Cells cells = pruned.cells
    cdef int64_t position, last = pruned.shards[0].stop - 1
    cdef size_t piece = pruned.shards[0].first_serial, serial = piece
    with nogil:
        for position in range(pruned.shards[0].start, last + 1):
            if code_at(cells, position) or item_at(cells, position) != END_OF_SEQUENCE:
                continue
            if position < last and (
                owners[pruned.sequence_of[piece]] == owners[pruned.sequence_of[piece + 1]]
            ):
                put_cell(cells, position, END_OF_STRETCH, 0)
            else:
                if pruned.weights != NULL:
                    pruned.weight_storage[serial] = pruned.weight_storage[piece]
                serial += 1
            piece += 1

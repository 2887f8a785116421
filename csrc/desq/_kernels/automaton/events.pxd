from desq._kernels.automaton.alphabet cimport Alphabet


# Every label with output has spans, which list what it can pick from an event, in no order.
cdef class EventAlphabet(Alphabet):
    pass

# What the matches of one pattern save.
#
# The saving is convex in the number of uses while their steps cost the same. So the best number
# takes all such matches or none, and a sequence of weight 2 is worth just as much as two copies.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport sort

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT
from desq._kernels.base cimport Buffer, KeySet, poll


cdef enum:
    MATCHES_PER_POLL = 1 << 12


cdef struct MatchList:
    const int32_t* items  # the pattern
    size_t size
    size_t elements
    double cost
    uint32_t* positions  # of each element, match after match
    size_t count


cdef struct Choice:  # some of a list's matches
    size_t count
    int64_t weight
    double saving


cdef struct Sweep:  # takes matches by rising cost, and remembers where it was best to stop
    Choice best
    size_t count
    int64_t weight
    double steps  # the cost of all steps so far
    # The matches whose steps cost as much as the last one's are not yet in `steps`.
    double price
    int64_t weight_at_price


cdef struct Group:  # the matches whose steps cost the same
    double price
    size_t number
    size_t count


cdef cppclass Sorter:
    Buffer[uint32_t] price_of, positions
    Buffer[Group] groups


cdef inline double steps_of(Ledger ledger, const uint32_t* match, size_t elements) noexcept nogil:
    cdef double steps = 0
    cdef size_t at
    for at in range(1, elements):
        steps += step_cost(ledger, match[at] - match[at - 1])
    return steps


cdef inline bint is_usable(Ledger ledger, MatchList matches, const uint32_t* match) noexcept nogil:
    cdef size_t at
    cdef Py_ssize_t element = -1
    for at in range(matches.size):
        element += not matches.items[at] & JOINED_BIT
        if not is_free(ledger, event_at(ledger, match[element]), matches.items[at] & ITEM_MASK):
            return False
    return True


cdef inline void end_price(Ledger ledger, double cost, Sweep* sweep) noexcept nogil:
    if not sweep.weight_at_price:
        return
    sweep.steps += sweep.weight_at_price * sweep.price
    sweep.weight_at_price = 0
    cdef double saving = saving_of(ledger, cost, sweep.weight, sweep.steps)
    if saving > sweep.best.saving:
        sweep.best = Choice(sweep.count, sweep.weight, saving)


cdef inline void add_match(
    Ledger ledger, MatchList matches, const uint32_t* match, Sweep* sweep
) noexcept nogil:
    cdef double price = steps_of(ledger, match, matches.elements)
    cdef int64_t weight = weight_at(ledger, match[0])
    if price != sweep.price:
        end_price(ledger, matches.cost, sweep)
    sweep.price = price
    sweep.weight_at_price += weight
    sweep.weight += weight
    sweep.count += 1


cdef inline int drop_taken(Ledger ledger, MatchList matches, Choice* left) except -1 nogil:
    """Removes the matches that use a taken item. The saving of those `left` is only a bound."""
    cdef Sweep sweep = Sweep(Choice(0, 0, -INFINITY), 0, 0, 0, 0, 0)
    cdef const uint32_t* match
    cdef size_t index, at
    for index in range(matches.count):
        if index % MATCHES_PER_POLL == 0:
            poll(ledger.control)
        match = matches.positions + index * matches.elements
        if is_usable(ledger, matches, match):
            for at in range(matches.elements):
                matches.positions[sweep.count * matches.elements + at] = match[at]
            add_match(ledger, matches, match, &sweep)
    end_price(ledger, matches.cost, &sweep)
    left.count, left.weight = sweep.count, sweep.weight
    left.saving = max(sweep.best.saving + rounding_slack(sweep.weight), 0)
    return 0


cdef inline int choose_uses(
    Ledger ledger, MatchList matches, Buffer[uint32_t]* uses, Choice* best
) except -1 nogil:
    """Lists each match that overlaps no earlier one. The `best` are the first few of `uses`."""
    cdef Sweep sweep = Sweep(Choice(0, 0, 0), 0, 0, 0, 0, 0)
    cdef const uint32_t* match
    cdef size_t index, at
    cdef Py_ssize_t element
    uses.resize(matches.count)
    for index in range(matches.count):
        if index % MATCHES_PER_POLL == 0:
            poll(ledger.control)
        match, element = matches.positions + index * matches.elements, -1
        if not is_usable(ledger, matches, match):
            continue
        for at in range(matches.size):
            element += not matches.items[at] & JOINED_BIT
            mark_tried(ledger, event_at(ledger, match[element]), matches.items[at] & ITEM_MASK)
        uses.data[sweep.count] = index
        add_match(ledger, matches, match, &sweep)
    end_price(ledger, matches.cost, &sweep)
    for index in range(sweep.count):
        match = matches.positions + uses.data[index] * matches.elements
        for at in range(matches.elements):
            clear_tried(ledger, event_at(ledger, match[at]))
    best[0] = sweep.best
    return 0


cdef inline bint is_cheaper(const Group& a, const Group& b) noexcept nogil:
    return a.price < b.price


cdef inline int sort_by_steps(
    Ledger ledger, MatchList matches, Sorter* sorter, KeySet prices
) except -1 nogil:
    """A stable counting sort, since the steps of most lists have only a few different costs."""
    cdef size_t index, number, at, filled = 0, width = matches.elements
    cdef uint64_t key
    cdef double price
    prices.clear()
    sorter.groups.size = 0
    sorter.price_of.resize(matches.count)
    for index in range(matches.count):
        if index % MATCHES_PER_POLL == 0:
            poll(ledger.control)
        price = steps_of(ledger, matches.positions + index * width, width)
        memcpy(&key, &price, 8)
        number = prices.add(&key)
        sorter.price_of[index] = number
        if number == sorter.groups.size:
            sorter.groups.push(Group(price, number, 0))
        sorter.groups[number].count += 1
    if sorter.groups.size < 2:
        return 0
    sort(sorter.groups.data, sorter.groups.data + sorter.groups.size, &is_cheaper)
    cdef uint64_t* next_place = prices.keys.data  # by number; the keys are no longer needed
    for index in range(sorter.groups.size):
        next_place[sorter.groups[index].number] = filled
        filled += sorter.groups[index].count * width
    sorter.positions.resize(filled)
    for index in range(matches.count):
        number = sorter.price_of[index]
        for at in range(width):
            sorter.positions[next_place[number] + at] = matches.positions[index * width + at]
        next_place[number] += width
    memcpy(matches.positions, sorter.positions.data, 4 * filled)
    return 0

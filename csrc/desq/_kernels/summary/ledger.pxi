"""What a corpus's items cost in bits, and which of them a summary has set aside."""

import numpy as np

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT
from desq._kernels.base cimport attach, data_of, poll
from desq._kernels.closed cimport Closure


cdef struct Tally:  # of one item, which counts wherever a descendant does
    int64_t last_event
    int64_t in_sequence  # the events of the current sequence that hold it
    # Ordered pairs of a sequence's events, of which the first holds the item, or both do.
    double pairs
    double repeats


cdef struct Seen:  # of one item, in the pattern that is being priced
    int64_t pattern  # the last one that had the item or a descendant
    int64_t times  # that this pattern has the item itself


cdef class Ledger:
    def __init__(self, view, origins, Control control):
        """`view` is a `CorpusView`, and `origins` has its event for each position, or is None."""
        cdef size_t distance, names = len(view.dictionary), events = view.offsets[len(view)]
        self.control = control
        self.closures = Closures(view.dictionary, np.arange(names, dtype=np.int32), control)
        attach(
            control.budget, self.item_bits, self.repeat_discounts, self.set_discounts,
            self.event_marks, self.item_marks, self.free_events,
        )
        self.arrays = [view, origins]
        self.items = <int32_t*>data_of(view.items, 4)
        self.event_marks.assign_zeros(events)
        self.free_events.assign_zeros(names)
        if view.baskets is not None:
            self.baskets = <int64_t*>data_of(view.baskets, 8)
            self.item_marks.assign_zeros(len(view.items))
        if origins is not None:
            self.origins = <int64_t*>data_of(origins, 8)
        if view.weights is not None:
            control.spend(8 * events)
            weights = np.repeat(view.weights, np.diff(view.offsets))
            self.arrays.append(weights)
            self.weights = <int64_t*>data_of(weights, 8)
        for distance in range(1, LISTED):
            self.step_bits[distance] = bits_of(distance * (distance + 1.0))

    def count(self, offsets):
        """Works out the costs. `offsets` cuts the corpus's events into sequences."""
        cdef const int64_t* cuts = <int64_t*>data_of(offsets, 8)
        cdef int64_t sequences = len(offsets) - 1
        with nogil:
            price_items(self, cuts, sequences)
            price_sets(self)

    def price(self, candidates, int64_t start, int64_t stop):
        """Sets the costs of a range of the candidates, and lowers their bounds and most uses."""
        cdef const int32_t* items = <int32_t*>data_of(candidates.items, 4)
        cdef const int64_t* offsets = <int64_t*>data_of(candidates.offsets, 8)
        cdef int64_t* most_uses = <int64_t*>data_of(candidates.most_uses, 8)
        cdef double* costs = <double*>data_of(candidates.costs, 8)
        cdef double* bounds = <double*>data_of(candidates.bounds, 8)
        cdef Buffer[Seen] seen
        cdef int64_t index, at, steps
        cdef double full_cost
        attach(self.control.budget, seen)
        seen.assign(self.item_bits.size, Seen(-1, 0))
        with nogil:
            for index in range(start, stop):
                if index % 1024 == 0:
                    poll(self.control)
                if bounds[index] <= 0:
                    continue
                full_cost, steps = 0, -1
                for at in range(offsets[index], offsets[index + 1]):
                    full_cost += self.item_bits[items[at] & ITEM_MASK]
                    steps += not items[at] & JOINED_BIT
                # Most candidates would save nothing even without discounts, which take longer.
                if not most_saving(self, full_cost, most_uses[index], steps):
                    bounds[index] = 0
                    continue
                costs[index] = cost_of(self, items, offsets, index, seen.data, most_uses + index)
                bounds[index] = min(
                    bounds[index], most_saving(self, costs[index], most_uses[index], steps)
                )

    def take(self, pattern, events):
        """Sets aside a pattern's uses, given the event of each element. Returns the items taken."""
        cdef const int32_t* items = <int32_t*>data_of(pattern, 4)
        cdef const int64_t* event = <int64_t*>data_of(events, 8) - 1
        cdef int64_t at, uses = len(events), size = len(pattern)
        cdef double taken_items = 0
        with nogil:
            for _ in range(uses):
                poll(self.control)
                for at in range(size):
                    event += not items[at] & JOINED_BIT
                    taken_items += set_aside(self, event[0], items[at] & ITEM_MASK)
        return taken_items


cdef double set_aside(Ledger self, int64_t event, int32_t item) noexcept nogil:
    """Takes the event's items under `item`, and returns their weight."""
    cdef uint8_t* marks = self.event_marks.data if self.baskets == NULL else self.item_marks.data
    cdef double taken_items = 0
    cdef int64_t at, weight = 1 if self.weights == NULL else self.weights[event]
    cdef Closure above
    for at in range(first_item(self, event), first_item(self, event + 1)):
        if marks[at] or not is_under(self, at, item):  # one item can give two of a set's items
            continue
        above = of_item(self.closures, self.items[at])
        while above.start != above.stop:
            self.free_events[above.start[0]] -= weight * is_free(self, event, above.start[0])
            above.start += 1
        self.event_marks[event], marks[at] = TAKEN, TAKEN
        taken_items += weight
    return taken_items


cdef inline double most_saving(Ledger self, double cost, int64_t uses, double steps) noexcept nogil:
    """What up to this many uses can save, if each step costs the least, which is one bit."""
    if not uses or cost <= 0:
        return 0
    return max(saving_of(self, cost, uses, steps * uses) + rounding_slack(uses), 0)


cdef inline int64_t first_item(Ledger self, int64_t event) noexcept nogil:
    return event if self.baskets == NULL else self.baskets[event]


cdef int price_items(Ledger self, const int64_t* offsets, int64_t sequences) except -1 nogil:
    cdef size_t item, names = self.free_events.size
    cdef Buffer[Tally] tallies
    cdef Buffer[double] spelled  # by item: how often the corpus has that very item
    cdef Buffer[int32_t] met
    cdef int64_t sequence, uses
    cdef double rarity
    attach(self.control.budget, tallies, spelled, met)
    tallies.assign(names, Tally(-1, 0, 0, 0))
    spelled.assign_zeros(names)
    met.resize(names + 1)
    for sequence in range(sequences):
        if offsets[sequence] < offsets[sequence + 1]:
            tally_sequence(self, offsets + sequence, tallies.data, spelled.data, met.data)
    self.pattern_bits = bits_of(max(self.total_events, 1))
    for uses in range(1, LISTED):
        self.use_bits[uses] = bits_of(<double>max(self.total_events, 1) / uses)
    self.item_bits.assign_zeros(names)
    self.repeat_discounts.assign_zeros(names)
    for item in range(names):
        if not self.free_events[item]:
            continue
        rarity = <double>self.total_events / self.free_events[item]
        self.item_bits[item] = bits_of(rarity)
        if tallies[item].repeats:
            rarity *= tallies[item].repeats / tallies[item].pairs
            self.repeat_discounts[item] = max(bits_of(rarity), 0)
        self.total_items += spelled[item]
        self.total_bits += spelled[item] * self.item_bits[item]
    return 0


cdef int tally_sequence(
    Ledger self, const int64_t* ends, Tally* tallies, double* spelled, int32_t* met
) except -1 nogil:
    cdef int64_t event, at, count = 0, length = ends[1] - ends[0]
    cdef int64_t weight = 1 if self.weights == NULL else self.weights[ends[0]]
    cdef Closure above
    cdef Tally* tally
    self.total_events += weight * length
    for event in range(ends[0], ends[1]):
        if event % 1024 == 0:
            poll(self.control)
        for at in range(first_item(self, event), first_item(self, event + 1)):
            spelled[self.items[at]] += weight
            above = of_item(self.closures, self.items[at])
            while above.start != above.stop:
                tally, met[count] = tallies + above.start[0], above.start[0]
                count += not tally.in_sequence
                tally.in_sequence += tally.last_event != event
                tally.last_event = event
                above.start += 1
    for at in range(count):
        tally = tallies + met[at]
        self.free_events[met[at]] += weight * tally.in_sequence
        tally.pairs += <double>(weight * tally.in_sequence) * (length - 1)
        tally.repeats += <double>(weight * tally.in_sequence) * (tally.in_sequence - 1)
        tally.in_sequence = 0
    return 0


cdef int price_sets(Ledger self) except -1 nogil:
    """Finds how much likelier the baskets' uneven sizes make any set of each size.

    Each basket's ways to pick a set are kept relative to the largest's, lest they overflow.
    """
    cdef Buffer[double] ways  # by size of basket
    cdef Buffer[int64_t] sizes
    cdef int64_t event, size, picked, at, largest = 1
    cdef double total, scale = 0
    attach(self.control.budget, ways, sizes)
    ways.assign_zeros(2)
    for event in range(0 if self.baskets == NULL else self.event_marks.size):
        size = self.baskets[event + 1] - self.baskets[event]
        while ways.size <= size:
            ways.push(0)
        ways[size] += 1 if self.weights == NULL else self.weights[event]
    for size in range(ways.size - 1, 0, -1):
        if ways[size]:
            sizes.push(size)
            largest = max(largest, size)
    self.set_discounts.assign_zeros(largest + 1)
    for picked in range(largest if sizes.size else 0):
        poll(self.control)
        total = 0
        while sizes[sizes.size - 1] <= picked:
            sizes.size -= 1
        for at in range(sizes.size):
            ways[sizes[at]] *= <double>(sizes[at] - picked) / (largest - picked)
            total += ways[sizes[at]]
        scale += log2((largest - picked) * (self.total_events / self.total_items))
        self.set_discounts[picked + 1] = max(rounded(scale + log2(total / self.total_events)), 0)
    return 0


cdef double cost_of(
    Ledger self, const int32_t* items, const int64_t* offsets, int64_t pattern, Seen* seen,
    int64_t* most_uses,
) noexcept nogil:
    """The bits that a pattern's items take. It lowers `most_uses` to what the free items allow."""
    cdef int64_t at, first = offsets[pattern], stop = offsets[pattern + 1]
    cdef int32_t item
    cdef double discount, cost = 0
    cdef Closure above
    cdef Seen* other
    for at in range(offsets[pattern], stop):
        item = items[at] & ITEM_MASK
        discount, above = 0, of_item(self.closures, item)
        while above.start != above.stop:
            other = seen + above.start[0]
            if other.pattern != pattern:
                other[0] = Seen(pattern, 0)
            elif other.times or above.start[0] == item:
                discount = max(discount, self.repeat_discounts[above.start[0]])
            above.start += 1
        seen[item].times += 1
        most_uses[0] = min(most_uses[0], self.free_events[item] // seen[item].times)
        # Like the shortest step, a set's later items pay a bit. Otherwise chance would save bits.
        cost += self.item_bits[item] - discount - (at > first)
        if at + 1 == stop or not items[at + 1] & JOINED_BIT:
            # One item can give several of a set's items, so a set may exceed every basket.
            if at + 1 - first < self.set_discounts.size:
                cost -= self.set_discounts[at + 1 - first]
            first = at + 1
    return cost

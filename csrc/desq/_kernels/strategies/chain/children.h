// Counts extensions by item, and distributes them to databases; children.pxd explains the data.
#pragma once

#include "strategies/chain/extensions.h"

namespace desq {

constexpr size_t ITEMS_PER_TEST = 16;

struct Tally {
    uint32_t groups, last_group;
};

struct Supports {
    Tally* tallies;
    int64_t* weights;

    int64_t of(size_t item) const { return weights ? weights[item] : tallies[item].groups; }

    void clear(size_t item, size_t count) {
        std::fill_n(tallies + item, count, Tally{});
        if (weights) std::fill_n(weights + item, count, 0);
    }

    void add(const Supports& other, size_t count) {
        for (size_t item = 0; item < count; item++) {
            if (weights) weights[item] = int64_t(uint64_t(weights[item]) + other.weights[item]);
            else tallies[item].groups += other.tallies[item].groups;
        }
    }
};

struct Writer {
    uint32_t last_group, place;
};

inline void count_sizes(ExtensionList list, uint32_t* sizes) {
    for (size_t at = 0; at < list.size; at++) sizes[list.items[at]]++;
}

// Counts up from `zero`, which no size is above. Lists the frequent items that reach `enough`.
inline size_t find_candidates(
    ExtensionList list, uint32_t* sizes, uint32_t zero, uint32_t enough, int32_t frequent,
    int32_t* candidates
) {
    size_t count = 0;
    for (size_t at = 0; at < list.size; at++) {
        const int32_t item = list.items[at];
        const uint32_t size = sizes[item] = std::max(sizes[item], zero) + 1;
        if (size == zero + enough && item < frequent) candidates[count++] = item;
    }
    return count;
}

// Also counts the sizes, unless they are null.
inline void count_supports(ExtensionList list, Weights weights, Supports supports, uint32_t* sizes) {
    uint32_t weighed = 0;
    int64_t weight = 0;
    for (size_t at = 0; at < list.size; at++) {
        const size_t item = list.items[at];
        const uint32_t group = list.groups[at], is_new = supports.tallies[item].last_group < group;
        supports.tallies[item].last_group = group;
        if (sizes) sizes[item]++;
        if (!supports.weights) {
            supports.tallies[item].groups += is_new;
            continue;
        }
        if (group != weighed) weighed = group, weight = weight_at(weights, list.positions[at]);
        const uint64_t added = weight & -int64_t(is_new);
        supports.weights[item] = int64_t(supports.weights[item] + added);  // an unused one may wrap
    }
}

inline void distribute(ExtensionList list, bool only_firsts, Writer* writers, Snapshot* databases) {
    for (size_t at = 0; at < list.size; at++) {
        Writer& writer = writers[list.items[at]];
        const uint32_t place = writer.place, is_first = writer.last_group < list.groups[at];
        const uint32_t is_kept = (place != 0) & (is_first | !only_firsts);
        writer.last_group = list.groups[at], writer.place = place + (is_kept << !!list.limits);
        databases[place] = 2 * list.positions[at] + is_first;
        if (list.limits) databases[place + 1] = list.limits[at];
    }
}

// Lists the items whose value, which is below 2**31, is at least `least`.
template <size_t Stride>
size_t list_reaching(const uint32_t* values, size_t items, int32_t least, int32_t* found) {
    int32_t* next = found;
    for (size_t first = 0; first < items; first += 64) {
        uint64_t reaching = 0;
        for (size_t at = first; at < std::min(first + 64, items); at += ITEMS_PER_TEST)
            reaching |= uint64_t(sixteen_above<Stride>(values + Stride * at, least - 1)) << at % 64;
        for (reaching &= bits_between(0, 0, items - first); reaching; reaching &= reaching - 1)
            *next++ = int32_t(first + lowest_bit(reaching));
    }
    return next - found;
}

inline size_t list_large(const uint32_t* sizes, size_t items, int32_t least, int32_t* found) {
    return list_reaching<1>(sizes, items, least, found);
}

inline size_t list_frequent(Supports supports, size_t items, int64_t least, int32_t* found) {
    if (!supports.weights) {
        const auto* counts = reinterpret_cast<const uint32_t*>(supports.tallies);
        return least > INT32_MAX ? 0 : list_reaching<2>(counts, items, int32_t(least), found);
    }
    size_t count = 0;
    for (size_t item = 0; item < items; item++)
        found[count] = int32_t(item), count += supports.weights[item] >= least;
    return count;
}

// Most databases are short, so this reads past them rather than branch on their size.
inline uint32_t count_groups(const Snapshot* database, size_t size) {
    static constexpr uint32_t ONES[16] = {1, 1, 1, 1, 1, 1, 1, 1};
    Four sums = Four::of(0);
    auto add = [&](const uint32_t* mask) {
        for (int k = 0; k < 8; k += 4) sums = sums + (Four::at(database + k) & Four::at(mask + k));
    };
    for (; size > 8; size -= 8, database += 8) add(ONES);
    add(ONES + 8 - size);
    return sums.sum();
}

// The weight of a database's groups. With an `ending`, a group needs a snapshot in that set, and
// room for the context `after` it.
inline int64_t support_of(
    const Snapshot* database, size_t size, bool has_limits, const Text& text, Weights weights,
    const uint64_t* ending, Context after
) {
    if (!weights.by_sequence && !ending && !has_limits) return count_groups(database, size);
    int64_t support = 0;
    uint64_t is_uncounted = 0;
    for (size_t at = 0; at < size; at += 1 + has_limits) {
        const int64_t position = database[at] >> 1;
        if (ending) prefetch_at(ending, database[at + SNAPSHOTS_AHEAD] >> 4);
        is_uncounted |= database[at] & 1;
        uint64_t counts = is_uncounted & (ending ? bits_from(ending, position) : 1);
        if (after.size && counts) {
            const int64_t room = database[at + 1] - position - 1;
            counts = extent_of<1>(text, after, position, room) <= room;
        }
        is_uncounted ^= counts;
        support += (weights.by_sequence ? weight_at(weights, position) : 1) & -int64_t(counts);
    }
    return support;
}

}  // namespace desq

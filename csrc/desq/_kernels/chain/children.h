// Counts extensions by item, and distributes them to databases; children.pxd explains the data.
#pragma once

#include "chain/sources.h"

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

struct CountSizes : Visitor {
    static constexpr bool runs_at_root = false;
    static constexpr ExcerptUse excerpt_use = ExcerptUse::WRITES;
    uint32_t* sizes;

    void operator()(size_t item, uint32_t, uint32_t) { sizes[item]++; }
};

struct FindCandidates : Visitor {
    static constexpr bool runs_at_root = false;
    static constexpr ExcerptUse excerpt_use = ExcerptUse::WRITES;
    uint32_t* sizes;
    uint32_t zero, enough;
    int32_t* candidates;
    size_t count;

    void operator()(size_t item, uint32_t, uint32_t) {
        const uint32_t size = sizes[item] = std::max(sizes[item], zero) + 1;
        if (size == enough) candidates[count++] = int32_t(item);
    }
};

template <bool WithSizes>
struct CountSupports : Visitor {
    Tally* tallies;
    uint32_t* sizes;

    void operator()(size_t item, uint32_t, uint32_t group) {
        tallies[item].groups += tallies[item].last_group < group;
        tallies[item].last_group = group;
        if (WithSizes) sizes[item]++;
    }
};

template <bool WithSizes>
struct AddWeights : Visitor {
    Supports supports;
    uint32_t* sizes;
    Weights weights;
    uint32_t last_group = 0;
    int64_t weight = 0;

    void operator()(size_t item, uint32_t position, uint32_t group) {
        if (group != last_group) last_group = group, weight = weight_at(weights, position);
        const uint64_t added = weight & -int64_t(supports.tallies[item].last_group < group);
        supports.weights[item] = int64_t(supports.weights[item] + added);  // an unused one may wrap
        supports.tallies[item].last_group = group;
        if (WithSizes) sizes[item]++;
    }
};

struct Distribute : Visitor {
    static constexpr bool takes_repeats = false;
    Writer* writers;
    Snapshot* databases;

    void operator()(size_t item, uint32_t position, uint32_t group) {
        const Writer writer = writers[item];
        writers[item].last_group = group;
        writers[item].place = writer.place + (writer.place != 0);
        databases[writer.place] = 2 * position + (writer.last_group < group);
    }
};

inline void count_sizes(Source& source, uint32_t* sizes) {
    visit_all(source, CountSizes{{}, sizes});
}

// Counts up from `zero`, which no size is above. Lists the items whose count reaches `enough`.
inline size_t find_candidates(
    Source& source, uint32_t* sizes, uint32_t zero, uint32_t enough, int32_t* candidates
) {
    return visit_all(source, FindCandidates{{}, sizes, zero, zero + enough, candidates, 0}).count;
}

inline void count_supports(
    Source& source, const uint64_t* wanted, const Weights& weights, Supports supports
) {
    if (!supports.weights) visit_wanted(source, wanted, CountSupports<false>{{}, supports.tallies});
    else visit_wanted(source, wanted, AddWeights<false>{{}, supports, nullptr, weights});
}

inline void count_all(Source& source, const Weights& weights, Supports supports, uint32_t* sizes) {
    if (supports.weights) visit_all(source, AddWeights<true>{{}, supports, sizes, weights});
    else visit_all(source, CountSupports<true>{{}, supports.tallies, sizes});
}

inline void distribute(
    Source& source, const uint64_t* wanted, Writer* writers, Snapshot* databases
) {
    visit_wanted(source, wanted, Distribute{{}, writers, databases});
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

// The weight of a database's groups, or of those with a snapshot in `ending`.
inline int64_t support_of(
    const Snapshot* database, size_t size, Weights weights, const uint64_t* ending
) {
    if (!weights.by_sequence && !ending) return count_groups(database, size);
    int64_t support = 0;
    uint64_t is_uncounted = 0;
    for (size_t at = 0; at < size; at++) {
        if (ending) prefetch_at(ending, database[at + SNAPSHOTS_AHEAD] >> 4);
        is_uncounted |= database[at] & 1;
        const uint64_t counts = is_uncounted & (ending ? bits_from(ending, database[at] >> 1) : 1);
        is_uncounted ^= counts;
        const int64_t weight = weights.by_sequence ? weight_at(weights, database[at] >> 1) : 1;
        support += weight & -int64_t(counts);
    }
    return support;
}

// Cython cannot give std::sort a comparison that needs more than the two values.
template <class T>
void sort_with(T* values, size_t count, void* context, bool (*is_less)(void*, const T*, const T*)) {
    auto compare = [=](const T& a, const T& b) { return is_less(context, &a, &b); };
    std::sort(values, values + count, compare);
}

}  // namespace desq

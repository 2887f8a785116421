// Counts extensions by item, and distributes them to databases; children.pxd explains the data.
#pragma once

#include "chain/sources.h"

namespace desq {

struct Support {
    int64_t weight;
    uint32_t group;
};

struct Writer {
    uint32_t last, place;
};

constexpr Writer IDLE = {UINT32_MAX, 0};

struct CountSizes {
    static constexpr bool runs_at_root = false;
    uint32_t* sizes;

    void operator()(size_t item, uint32_t, uint32_t) { sizes[item]++; }
};

struct FindCandidates {
    static constexpr bool runs_at_root = false;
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
struct CountSupports {
    static constexpr bool runs_at_root = true;
    Support* supports;
    uint32_t* sizes;

    void operator()(size_t item, uint32_t, uint32_t group) {
        supports[item].weight += supports[item].group < group;
        supports[item].group = group;
        if (WithSizes) sizes[item]++;
    }
};

template <bool WithSizes>
struct AddWeights {
    static constexpr bool runs_at_root = true;
    Support* supports;
    uint32_t* sizes;
    Weights weights;
    uint32_t last_group;
    int64_t weight;

    void operator()(size_t item, uint32_t position, uint32_t group) {
        if (group != last_group) last_group = group, weight = weight_at(weights, position);
        const uint64_t added = weight & -int64_t(supports[item].group < group);
        supports[item].weight = int64_t(supports[item].weight + added);  // an unused one may wrap
        supports[item].group = group;
        if (WithSizes) sizes[item]++;
    }
};

template <bool MayRepeat>
struct Distribute {
    static constexpr bool runs_at_root = true;
    Writer* writers;
    Snapshot* databases;

    void operator()(size_t item, uint32_t position, uint32_t group) {
        const uint32_t last = writers[item].last, place = writers[item].place;
        databases[place] = 2 * position + (last < group);
        writers[item].last = std::max(last, MayRepeat ? position : group);
        writers[item].place = place + (last < (MayRepeat ? position : IDLE.last));
    }
};

inline void count_sizes(Source& source, uint32_t* sizes) { visit_all(source, CountSizes{sizes}); }

// Counts up from `zero`, which no size is above. Lists the items whose count reaches `enough`.
inline size_t find_candidates(
    Source& source, uint32_t* sizes, uint32_t zero, uint32_t enough, int32_t* candidates
) {
    return visit_all(source, FindCandidates{sizes, zero, zero + enough, candidates, 0}).count;
}

inline void count_supports(Source& source, const Weights& weights, Support* supports) {
    if (weights.by_sequence) visit_all(source, AddWeights<false>{supports, nullptr, weights, 0, 0});
    else visit_all(source, CountSupports<false>{supports, nullptr});
}

inline void count_all(Source& source, const Weights& weights, Support* supports, uint32_t* sizes) {
    if (weights.by_sequence) visit_all(source, AddWeights<true>{supports, sizes, weights, 0, 0});
    else visit_all(source, CountSupports<true>{supports, sizes});
}

inline void distribute(Source& source, Writer* writers, Snapshot* databases) {
    if (source.list) visit_list(*source.list, Distribute<false>{writers, databases});
    else visit_copy(source, Distribute<true>{writers, databases});
}

// The weight of a database's groups, or of those with a snapshot in `ending`.
inline int64_t support_of(
    const Snapshot* database, size_t size, Weights weights, const uint64_t* ending
) {
    if (!weights.by_sequence && !ending) {
        uint32_t groups = 0;
        for (size_t at = 0; at < size; at++) groups += database[at] & 1;
        return groups;
    }
    int64_t support = 0;
    uint64_t is_uncounted = 0;
    for (size_t at = 0; at < size; at++) {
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

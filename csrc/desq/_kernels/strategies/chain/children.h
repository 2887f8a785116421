// Counts the outputs of hits by item, and writes the children's databases. See children.pxd.
#pragma once

#include "strategies/chain/hits.h"

namespace desq {

constexpr size_t ITEMS_PER_COMPARE = 16;
constexpr size_t LETTERS_AHEAD = 12;  // prefetch distance; may read past the end of the list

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

// Calls `visit(item, hit)` for each output of each hit, and for the spare slots in its row.
template <uint32_t RowSize, class Visit>
void visit_rows(HitList hits, Outputs outputs, Visit visit) {
    for (size_t at = 0; at < hits.size; at++) {
        prefetch_at(
            outputs.rows, RowSize * sizeof(uint32_t) * uint32_t(hits.letters[at + LETTERS_AHEAD]));
        const uint32_t* row = outputs.rows + RowSize * size_t(hits.letters[at]);
        if (row[0] != TOO_MANY) {
            for (uint32_t k = 0; k < RowSize; k++) visit(row[k], at);
            continue;
        }
        const uint32_t* span = outputs.spans + 2 * size_t(hits.letters[at]);
        for (size_t k = span[0], stop = k + span[1]; k < stop; k++) visit(outputs.items[k], at);
    }
}

template <class Visit>
void visit_all(HitList hits, Outputs outputs, Visit visit) {
    if (!outputs.rows) for (size_t at = 0; at < hits.size; at++) visit(hits.letters[at], at);
    else if (outputs.row_size == 1) visit_rows<1>(hits, outputs, visit);
    else if (outputs.row_size == 3) visit_rows<3>(hits, outputs, visit);
    else visit_rows<SPARE_SLOTS>(hits, outputs, visit);
}

inline void count_sizes(HitList hits, Outputs outputs, uint32_t* sizes) {
    visit_all(hits, outputs, [=](uint32_t item, size_t) { sizes[item]++; });
}

// Lists the items that reach `enough` hits. Sizes up to `baseline` are stale and count as 0.
inline size_t find_candidates(
    HitList hits, Outputs outputs, uint32_t* sizes, uint32_t baseline, uint32_t enough,
    int32_t* candidates
) {
    int32_t* next = candidates;
    std::fill_n(sizes + outputs.spare, SPARE_SLOTS, baseline + enough);  // spares never qualify
    visit_all(hits, outputs, [=, &next](uint32_t item, size_t) {
        const uint32_t size = sizes[item] = std::max(sizes[item], baseline) + 1;
        if (size == baseline + enough) *next++ = item;
    });
    return next - candidates;
}

// Adds each group's weight once per item. Also counts hits per item, unless `sizes` is null.
inline void count_supports(
    HitList hits, Outputs outputs, Weights weights, Supports supports, uint32_t* sizes
) {
    if (sizes) count_sizes(hits, outputs, sizes);
    Tally* const tallies = supports.tallies;
    if (!supports.weights) return visit_all(hits, outputs, [=](uint32_t item, size_t at) {
        const Tally old = tallies[item];
        tallies[item] = {old.groups + (old.last_group < hits.groups[at]), hits.groups[at]};
    });
    visit_all(hits, outputs, [=, group = 0u, weight = int64_t()](uint32_t item, size_t at) mutable {
        if (group != hits.groups[at]) weight = weight_at(weights, hits.positions[at]);
        group = hits.groups[at];
        const uint64_t added = weight & -int64_t(tallies[item].last_group < group);
        supports.weights[item] = int64_t(supports.weights[item] + added);  // spares may overflow
        tallies[item].last_group = group;
    });
}

// Too many databases fill at once for the processor to prefetch them by itself.
inline void prefetch_next_line(const Snapshot* place) { prefetch_at(place, 64); }

inline void distribute(
    HitList hits, Outputs outputs, bool earliest_wins, Writer* writers, Snapshot* databases
) {
    const uint32_t keeps_all = !earliest_wins;
    if (hits.limits) return visit_all(hits, outputs, [=](uint32_t item, size_t at) {
        const Writer old = writers[item];
        const uint32_t group = hits.groups[at], position = hits.positions[at],
                       limit = hits.limits[at];
        writers[item] = {group, old.place + 2 * (old.place != 0)};
        databases[old.place] = 2 * position + (old.last_group < group);
        databases[old.place + 1] = limit;
        prefetch_next_line(databases + old.place);
    });
    visit_all(hits, outputs, [=](uint32_t item, size_t at) {
        const Writer old = writers[item];
        const uint32_t group = hits.groups[at], position = hits.positions[at];
        const uint32_t is_first = old.last_group < group;
        writers[item].last_group = group;
        writers[item].place = old.place + ((old.place != 0) & (is_first | keeps_all));
        databases[old.place] = 2 * position + is_first;
        prefetch_next_line(databases + old.place);
    });
}

// Lists the items whose value, which is below 2**31, is at least `least`.
template <size_t Stride>
size_t list_reaching(const uint32_t* values, size_t items, int32_t least, int32_t* found) {
    int32_t* next = found;
    for (size_t first = 0; first < items; first += 64) {
        uint64_t reaching = 0;
        for (size_t at = first; at < std::min(first + 64, items); at += ITEMS_PER_COMPARE)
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

// Most databases are short, so a masked read past the end saves a branch misprediction.
inline uint32_t count_groups(const Snapshot* database, size_t size) {
    static constexpr uint32_t ONES[16] = {1, 1, 1, 1, 1, 1, 1, 1};  // and then eight zeros
    Four sums = Four::of(0);
    auto add = [&](const uint32_t* mask) {
        for (int k = 0; k < 8; k += 4) sums = sums + (Four::at(database + k) & Four::at(mask + k));
    };
    for (; size > 8; size -= 8, database += 8) add(ONES);
    add(ONES + 8 - size);  // selects the group bits of only `size` snapshots
    return sums.sum();
}

// The total weight of a database's groups. With `ending`, a group only counts if it has a snapshot
// in that set, with room for the context `after` before the snapshot's limit.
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

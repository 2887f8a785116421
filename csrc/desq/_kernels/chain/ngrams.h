// Extends many n-grams at once; ngrams.pxd explains the data.
#pragma once

#include "chain/children.h"

namespace desq {

constexpr size_t MOST_GATHERED = 1024;

struct Latest {
    uint32_t* by_symbol;
    uint32_t zero, frequent;
};

// Index 0 holds no snapshot. A child goes by the index of its first one.
class Gathered {
public:
    size_t size = 0;

    void add(const Snapshot* database, size_t count) {
        for (size_t at = 0; at < count; at += 8) {
            std::memcpy(snapshots_ + size + 1 + at, database + at, 8 * sizeof(Snapshot));
            std::memset(firsts_ + size + 1 + at, 0, 8 * sizeof(uint16_t));
        }
        firsts_[size + 1] = uint16_t(size + 1);
        size += count;
    }

    size_t find_children(Symbols symbols, Latest latest, int64_t threshold, bool may_grow) {
        std::fill_n(tallies_, size + 1 + ITEMS_PER_TEST, Tally{});
        std::fill_n(sizes_, size + 1, 0);
        visit(symbols, [&](auto* next) {
            if (may_grow) count<true>(next + 1, latest);
            else count<false>(next + 1, latest);
            const size_t found = list_frequent({tallies_, nullptr}, size + 1, threshold, children_);
            for (size_t at = child_count_ = 0; at < found; at++) {
                const int32_t child = children_[child_count_] = children_[at];
                child_count_ += next[(snapshots_[child] >> 1) + 1] < latest.frequent;
            }
        });
        return child_count_;
    }

    void write_children(Symbols symbols, size_t length, int32_t* items, int64_t* supports) const {
        visit(symbols, [&](auto* text) {
            for (size_t at = 0; at < child_count_; at++) {
                const auto* first = text + (snapshots_[children_[at]] >> 1) + 2 - length;
                for (size_t k = 0; k < length; k++) *items++ = first[k];
                supports[at] = tallies_[children_[at]].groups;
            }
        });
    }

    void become_children() {
        std::fill_n(places_, size + 1, 0);
        std::fill_n(firsts_, size + 1, 0);
        uint16_t place = 1;
        for (size_t at = 0; at < child_count_; place += sizes_[children_[at++]])
            places_[children_[at]] = firsts_[place] = place;
        for (size_t at = 1; at <= size; at++) {
            const uint16_t to = places_[child_of_[at]];
            places_[child_of_[at]] = to + (to != 0);
            snapshots_[to] = extended_[at];
        }
        size = place - 1;
    }

private:
    template <class Job>
    static void visit(Symbols symbols, Job job) {
        if (symbols.bytes == 1) job(static_cast<const uint8_t*>(symbols.data));
        else job(static_cast<const uint16_t*>(symbols.data));
    }

    template <bool MayGrow, class Symbol>
    void count(const Symbol* next, Latest latest) {
        uint32_t group = 0, first = 0;
        for (size_t at = 1, last = size; at <= last; at++) {
            prefetch_at(next, snapshots_[at + SNAPSHOTS_AHEAD] * sizeof(Symbol) / 2);
            const Snapshot snapshot = snapshots_[at];
            uint32_t& seen = latest.by_symbol[next[snapshot >> 1]];
            first = std::max<uint32_t>(first, firsts_[at]);
            const uint32_t is_new = 0 - uint32_t(seen < latest.zero + first);
            seen += (latest.zero + at - seen) & is_new;
            const size_t child = seen - latest.zero;
            group += snapshot & 1;
            const bool opens_group = tallies_[child].last_group < group;
            tallies_[child].last_group = group, tallies_[child].groups += opens_group;
            if (!MayGrow) continue;
            sizes_[child]++, child_of_[at] = uint16_t(child);
            extended_[at] = (snapshot | 1) + 1 + opens_group;
        }
    }

    static constexpr size_t ROOM = 1 + MOST_GATHERED + SNAPSHOTS_AHEAD;

    // By snapshot. `firsts_` has the index where a database starts, and elsewhere 0.
    Snapshot snapshots_[ROOM] = {}, extended_[ROOM];
    uint16_t firsts_[ROOM], child_of_[ROOM];

    // By child.
    Tally tallies_[ROOM];
    uint16_t sizes_[ROOM], places_[ROOM];
    int32_t children_[ROOM];  // the frequent ones
    size_t child_count_ = 0;
};

}  // namespace desq

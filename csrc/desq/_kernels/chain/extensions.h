// Lists the extensions of a pattern; extensions.pxd explains the data.
//
// Hardly a branch depends on an item: a loop writes first, and then advances by what was good.
#pragma once

#include "base/four.h"
#include "chain/positions.h"

namespace desq {

using Snapshot = uint32_t;

constexpr size_t SNAPSHOTS_AHEAD = 32;
constexpr size_t LIST_OVERRUN = 8;

struct Text {
    const int32_t* items;
    uint32_t size;
    const uint64_t* starts;
};

struct Window {
    const uint64_t* viable;
    uint32_t least, width;
    int32_t id_limit;
    uint32_t choices;
};

struct ExtensionList {
    int32_t* items;
    uint32_t* positions;
    uint32_t* groups;
    size_t size;
    uint32_t group, covered, opens_group;
};

inline void prefetch_after(const Text& text, Snapshot snapshot) {
    prefetch_at(text.items + 1, size_t(snapshot >> 1) * sizeof(int32_t));
    prefetch_at(text.starts, snapshot >> 4);
}

inline void follow_adjacent(
    Text text, Window window, const Snapshot* next, size_t count, ExtensionList& to
) {
    ExtensionList list = to;
    for (const Snapshot* stop = next + count; next < stop; next++) {
        prefetch_after(text, next[SNAPSHOTS_AHEAD]);
        const uint32_t position = (*next >> 1) + 1;
        list.group += *next & 1;
        if (position == text.size) continue;
        list.items[list.size] = std::min(text.items[position], window.id_limit);
        list.positions[list.size] = position;
        list.groups[list.size] = list.group;
        list.size += !(text.starts[position / 64] >> position % 64 & 1);
    }
    to = list;
}

// Copies the part of each window that is in the sequence, and not in the window before.
template <uint32_t Lanes>
void follow_windows(
    Text text, Window window, const Snapshot* next, size_t count, ExtensionList& to
) {
    const uint32_t lanes = Lanes ? Lanes : window.width + 3;
    const uint64_t window_end = uint64_t(1) << (window.least + window.width);
    ExtensionList list = to;
    for (const Snapshot* stop = next + count; next < stop; next++) {
        prefetch_after(text, next[SNAPSHOTS_AHEAD]);
        const uint32_t is_first = *next & 1, after = (*next >> 1) + 1;
        const uint32_t end = after + lowest_bit(bits_from(text.starts, after) | window_end);
        const uint32_t covered = list.covered & (is_first - 1);
        const uint32_t first = std::min(std::max(after + window.least, covered), end);
        list.group += is_first;
        list.covered = end;
        if (first + lanes <= text.size) {
            for (uint32_t k = 0; k + 4 <= lanes; k += 4) {
                const size_t at = list.size + k;
                Four::capped(text.items + first + k, window.id_limit).store(list.items + at);
                Four::from(first + k).store(list.positions + at);
                Four::of(list.group).store(list.groups + at);
            }
        } else {
            for (uint32_t k = 0; k < end - first; k++) {
                list.items[list.size + k] = std::min(text.items[first + k], window.id_limit);
                list.positions[list.size + k] = first + k;
                list.groups[list.size + k] = list.group;
            }
        }
        list.size += end - first;
    }
    to = list;
}

// Lists the viable positions, without their items. A `Width` of 0 stands for any.
template <uint32_t Width>
void follow_viable(
    Text text, Window window, const Snapshot* next, size_t count, ExtensionList& to
) {
    const uint32_t width = Width ? Width : window.width;
    ExtensionList list = to;
    for (const Snapshot* stop = next + count; next < stop; next++) {
        prefetch_after(text, next[SNAPSHOTS_AHEAD]);
        prefetch_at(window.viable, next[SNAPSHOTS_AHEAD] >> 4);
        const uint32_t is_first = *next & 1, after = (*next >> 1) + 1, first = after + window.least;
        const uint64_t starts = bits_from(text.starts, after);
        uint64_t open = (~starts & (starts - 1)) >> window.least & bits_from(window.viable, first);
        if (Width != 1) {
            open &= ~uint64_t(0) << (std::max(list.covered & (is_first - 1), first) - first);
            list.covered = first + width;
        }
        list.group += is_first;
        for (uint32_t k = 0; k < Width; k++) {
            list.positions[list.size] = first + k;
            list.groups[list.size] = list.group;
            list.size += open >> k & 1;
        }
        for (open &= (uint64_t(1) << width) - 1; !Width && open; open &= open - 1) {
            list.positions[list.size] = first + lowest_bit(open);
            list.groups[list.size++] = list.group;
        }
    }
    to = list;
}

// For a window of one position: keeps the snapshots after which that is viable.
inline size_t keep_viable(
    Window window, const Snapshot* next, size_t count, Snapshot* kept, uint32_t& opens_group
) {
    size_t size = 0;
    uint32_t is_first = opens_group;
    for (const Snapshot* stop = next + count; next < stop; next++) {
        const uint32_t position = (*next >> 1) + 1 + window.least;
        const uint32_t is_viable = window.viable[position / 64] >> position % 64 & 1;
        const Snapshot snapshot = kept[size] = *next | is_first;
        is_first = snapshot & 1 & ~is_viable;
        size += is_viable;
    }
    opens_group = is_first;
    return size;
}

// Sets the items of the extensions from `first`, by their positions.
inline void fetch_items(Text text, int32_t limit, size_t first, ExtensionList list) {
    for (size_t at = first; at < list.size; at++)
        list.items[at] = std::min(text.items[list.positions[at]], limit);
}

inline auto loop_for(const Window& window) {
    static constexpr decltype(&follow_adjacent) filtered[] = {
        follow_viable<0>, follow_viable<1>, follow_viable<2>, follow_viable<3>,
        follow_viable<4>, follow_viable<5>, follow_viable<6>, follow_viable<7>,
    };
    if (window.viable) return filtered[window.width < 8 ? window.width : 0];
    if (window.least + window.width == 1) return &follow_adjacent;
    if (window.width <= 4) return &follow_windows<4>;
    return window.width <= 8 ? &follow_windows<8> : &follow_windows<0>;
}

// Lists the positions in the window of each snapshot, but none twice for a group.
inline void follow(
    const Text& text, const Window& window, const Snapshot* next, size_t count, ExtensionList& to
) {
    const size_t first = to.size;
    loop_for(window)(text, window, next, count, to);
    if (window.viable) fetch_items(text, window.id_limit, first, to);
}

// Lists all positions from `first` to just before `end`, for the last group.
inline void list_range(
    Text text, int32_t limit, uint32_t first, uint32_t end, ExtensionList& list
) {
    for (; first < end && first + 4 <= text.size; first += 4) {
        Four::capped(text.items + first, limit).store(list.items + list.size);
        Four::from(first).store(list.positions + list.size);
        Four::of(list.group).store(list.groups + list.size);
        list.size += std::min(end - first, uint32_t(4));
    }
    for (; first < end; first++, list.size++) {
        list.items[list.size] = std::min(text.items[first], limit);
        list.positions[list.size] = first, list.groups[list.size] = list.group;
    }
}

// The same for the viable ones.
inline void list_viable(
    Text text, Window window, uint32_t first, uint32_t end, ExtensionList& list
) {
    const size_t old_size = list.size;
    for (size_t word = first / 64; 64 * word < end; word++) {
        uint64_t open = bits_between(word, first, end) & window.viable[word];
        for (; open; open &= open - 1) {
            list.positions[list.size] = uint32_t(64 * word + lowest_bit(open));
            list.groups[list.size++] = list.group;
        }
    }
    fetch_items(text, window.id_limit, old_size, list);
}

// Lists ever longer parts of a range, until it has met all the items that it can offer.
inline void list_rest(Text text, Window window, uint32_t first, uint32_t end, ExtensionList& list) {
    uint64_t seen = 0;  // two items that share a bit only keep it from ending early
    for (uint32_t part = window.choices ? 64 : end; first < end; part *= 2) {
        const uint32_t stop = first + std::min(part, end - first);
        const size_t old_size = list.size;
        if (window.viable) list_viable(text, window, first, stop, list);
        else list_range(text, window.id_limit, first, stop, list);
        if ((first = stop) == end) return;
        for (size_t at = old_size; at < list.size; at++)
            seen |= uint64_t(list.items[at] < window.id_limit) << (list.items[at] & 63);
        if (bit_count(seen) >= window.choices) return;
    }
}

// Lists the rest of each group's sequence, after its first snapshot, which is all that matters.
// It stops once the list has grown by `enough`, and returns how many snapshots it has used.
inline size_t follow_to_ends(
    Text text, Window window, const Snapshot* database, size_t count, size_t enough,
    ExtensionList& to
) {
    ExtensionList list = to;
    size_t used = 0;
    for (; used < count && list.size - to.size < enough; used++) {
        if (!(database[used] & 1)) continue;
        const uint32_t after = (database[used] >> 1) + 1;
        list.group++;
        const uint32_t end = uint32_t(first_from(text.starts, after));
        list_rest(text, window, after + window.least, end, list);
    }
    to = list;
    return used;
}

// Lists the `chosen` among the 64 positions from `base`. A group opens at each of `starts`.
// It writes four at a time, because how many there are is hard to predict.
inline void list_word(uint32_t base, uint64_t chosen, uint64_t starts, ExtensionList& to) {
    const uint64_t firsts = first_of_each(chosen, starts, to.opens_group);
    uint32_t* positions = to.positions + to.size;
    uint32_t* groups = to.groups + to.size;
    uint32_t group = to.group;
    to.size += bit_count(chosen);
    for (; chosen; positions += 4, groups += 4) {
        for (int k = 0; k < 4; k++, chosen &= chosen - 1) {
            positions[k] = base + lowest_bit(chosen | uint64_t(1) << 63);
            groups[k] = group += (firsts & chosen & (0 - chosen)) != 0;
        }
    }
    to.group = group;
}

// Lists the outputs of each hit. With a large vocabulary, spans and outputs miss the cache.
template <class Span>
void generalize(ExtensionList hits, const Span* spans, const int32_t* outputs, ExtensionList& to) {
    ExtensionList list = to;
    for (size_t at = 0; at < hits.size; at++) {
        prefetch(spans + hits.items[std::min(at + 32, hits.size - 1)]);
        prefetch(outputs + spans[hits.items[std::min(at + 12, hits.size - 1)]].start);
        const Span span = spans[hits.items[at]];
        const Four positions = Four::of(hits.positions[at]);
        const Four groups = Four::of(hits.groups[at]);
        size_t k = 0;
        do {
            std::memcpy(list.items + list.size + k, outputs + span.start + k, sizeof(Four));
            positions.store(list.positions + list.size + k);
            groups.store(list.groups + list.size + k);
        } while ((k += 4) < span.size);
        list.size += span.size;
    }
    to.size = list.size;
}

}  // namespace desq

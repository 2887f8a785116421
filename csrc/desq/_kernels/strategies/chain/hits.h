// Lists the hits that follow a pattern; hits.pxd explains the data.
//
// To avoid branch mispredictions, loops write every hit but only advance past the valid ones.
#pragma once

#include <array>

#include "base/four.h"
#include "strategies/chain/positions.h"

namespace desq {

using Snapshot = uint32_t;

constexpr size_t SNAPSHOTS_AHEAD = 32;  // prefetch distance; may read past a database's end
constexpr uint32_t POSITIONS_AT_ONCE = 2048;
constexpr int64_t LONGEST_SHORT_GAP = 55;  // the window of a short gap fits one `bits_from` load

struct Window {
    Gap gap;
    const uint64_t* viable;
    int32_t id_limit;
    uint32_t choices;
};

constexpr uint32_t SPARE_SLOTS = 4, TOO_MANY = UINT32_MAX;

struct Outputs {
    const uint32_t *rows, *spans;
    const int32_t* items;
    uint32_t row_size, spare;
};

struct HitList {
    int32_t* letters;
    uint32_t *positions, *groups, *limits;
    size_t size, room;
};

struct Cursor {
    const Snapshot *next, *stop;
    uint32_t position, end, limit, group, opens_group;
    uint64_t seen;  // the items met in the current window, as bits modulo 64
    Windows<1> windows;
};

inline void prefetch_after(const Text& text, Snapshot snapshot) {
    prefetch_at(text.letters + 1, size_t(snapshot >> 1) * sizeof(int32_t));
    prefetch_at(text.starts, snapshot >> 4);  // the byte that has its position's bit
}

// Sets the letters of the hits from `first` on, by their positions.
inline void fetch_letters(const Text& text, int32_t limit, size_t first, HitList list) {
    for (size_t at = first; at < list.size; at++)
        list.letters[at] = std::min(text.letters[list.positions[at]], limit);
}

// Lists the event after each snapshot, if its sequence goes on and its letter can be frequent.
inline void follow_adjacent(Text text, Window window, size_t count, Cursor& cursor, HitList& to) {
    HitList list = to;
    uint32_t group = cursor.group;
    for (const Snapshot *next = cursor.next, *stop = next + count; next < stop; next++) {
        prefetch_after(text, next[SNAPSHOTS_AHEAD]);
        const uint32_t position = (*next >> 1) + 1;
        const uint32_t has_ended = text.starts[position / 64] >> position % 64 & 1;
        const int32_t letter = text.letters[std::min(position, text.size - 1)];
        group += *next & 1;
        list.letters[list.size] = letter;
        list.positions[list.size] = position, list.groups[list.size] = group;
        list.size += (letter < window.id_limit) & ~has_ended;
    }
    to = list, cursor.group = group;
}

// Lists each snapshot's window, clipped to its sequence and without overlap with the previous
// window. A window has up to `Lanes` positions, or any number if `Lanes` is 0.
template <uint32_t Lanes>
void follow_windows(Text text, Window window, size_t count, Cursor& cursor, HitList& to) {
    const uint32_t least = uint32_t(window.gap.least);
    const uint32_t lanes = Lanes ? Lanes : uint32_t(window.gap.most) - least + 4;  // rounds up
    const uint64_t window_end = uint64_t(2) << window.gap.most;
    HitList list = to;
    uint32_t group = cursor.group, end = cursor.end;
    for (const Snapshot *next = cursor.next, *stop = next + count; next < stop; next++) {
        prefetch_after(text, next[SNAPSHOTS_AHEAD]);
        const size_t last_ahead = size_t(next[SNAPSHOTS_AHEAD] >> 1) + least + lanes;
        prefetch_at(text.letters, last_ahead * sizeof(int32_t));  // often in the next cache line
        const uint32_t is_first = *next & 1, after = (*next >> 1) + 1;
        const uint32_t covered = end & (is_first - 1);  // 0 in a new group, without a branch
        end = after + lowest_bit(bits_from(text.starts, after) | window_end);
        const uint32_t first = std::min(std::max(after + least, covered), end);
        group += is_first;
        if (first + lanes <= text.size) {
            for (uint32_t k = 0; k + 4 <= lanes; k += 4) {
                const size_t at = list.size + k;
                Four::at(text.letters + first + k).capped(window.id_limit).store(list.letters + at);
                Four::from(first + k).store(list.positions + at);
                Four::of(group).store(list.groups + at);
            }
        } else {
            for (size_t k = 0, at = list.size; k < end - first; k++, at++) {
                list.letters[at] = std::min(text.letters[first + k], window.id_limit);
                list.positions[at] = uint32_t(first + k), list.groups[at] = group;
            }
        }
        list.size += end - first;
    }
    to = list, cursor.group = group, cursor.end = end;
}

// Lists the viable positions of short windows, without letters. `Width` 0 means any width.
template <uint32_t Width>
void follow_viable(Text text, Window window, size_t count, Cursor& cursor, HitList& to) {
    const uint32_t least = uint32_t(window.gap.least);
    const uint32_t width = uint32_t(window.gap.most) - least + 1;
    HitList list = to;
    uint32_t group = cursor.group, covered = cursor.end;
    for (const Snapshot *next = cursor.next, *stop = next + count; next < stop; next++) {
        prefetch_after(text, next[SNAPSHOTS_AHEAD]);
        prefetch_at(window.viable, next[SNAPSHOTS_AHEAD] >> 4);
        const uint32_t is_first = *next & 1, after = (*next >> 1) + 1, first = after + least;
        const uint64_t starts = bits_from(text.starts, after);
        // `~starts & (starts - 1)` holds the positions before the next sequence.
        uint64_t open = (~starts & (starts - 1)) >> least & bits_from(window.viable, first);
        if (Width != 1) {
            open &= (uint64_t(1) << width) - 1;
            open &= ~uint64_t(0) << (std::max(covered & (is_first - 1), first) - first);
            // The group may go on in another part, whose positions this window does not cover.
            covered = after + lowest_bit(starts | uint64_t(1) << (least + width));
        }
        group += is_first;
        for (uint32_t k = 0; k < Width; k++) {
            list.positions[list.size] = first + k, list.groups[list.size] = group;
            list.size += open >> k & 1;
        }
        for (; !Width && open; open &= open - 1)
            list.positions[list.size] = first + lowest_bit(open), list.groups[list.size++] = group;
    }
    to = list, cursor.group = group, cursor.end = covered;
}

// Lists the hits of the next snapshots across a short gap, but none twice for a group.
inline void follow_short(const Text& text, const Window& window, Cursor& at, HitList& to) {
    const size_t width = window.gap.most - window.gap.least + 1, first = to.size;
    const size_t count = std::min<size_t>(at.stop - at.next, POSITIONS_AT_ONCE / width);
    auto follow =
        width <= 4 ? follow_windows<4> : width <= 8 ? follow_windows<8> : follow_windows<0>;
    if (!window.gap.most) follow = follow_adjacent;
    if (window.viable)
        follow = width == 1 ? follow_viable<1> : width <= 4 ? follow_viable<4> : follow_viable<0>;
    follow(text, window, count, at, to);
    if (window.viable) fetch_letters(text, window.id_limit, first, to);
    at.next += count, at.position = at.end;
}

// Advances to the next snapshot's window. The window is cut where the group's following window
// starts, because the following one reaches at least as far and its limit is no earlier.
template <bool HasLimits>
inline void open_window(const Text& text, const Gap& gap, Cursor& at) {
    const size_t ahead = at.next[SNAPSHOTS_AHEAD] >> 1;
    prefetch_at(text.letters, ahead * sizeof(int32_t));
    if (gap.least_ticks || gap.most_ticks != UINT64_MAX) {
        prefetch_at(text.times, ahead * sizeof(int64_t)), prefetch_at(text.starts, ahead / 8);
        prefetch_at(text.times, (ahead + 4) * sizeof(int64_t));
    }
    const int64_t origin = *at.next >> 1;
    at.group += *at.next & 1, at.limit = HasLimits ? at.next[1] : text.size, at.seen = 0;
    at.next += 1 + HasLimits;
    at.position = uint32_t(origin + at.windows.nearest(text, gap, origin));
    // `has_next` is 1 if the next snapshot is in the same group.
    const int64_t has_next = (at.next != at.stop) & ~*at.next, next = *at.next >> 1;
    int64_t next_start = next + gap.least + 1;
    if (gap.least_ticks && has_next) next_start = next + at.windows.nearest(text, gap, next);
    int64_t end = std::min<int64_t>(at.limit, origin + gap.most + 2);
    end = std::min(end, next_start + ((has_next - 1) & ANY_DISTANCE));
    // A limit already lies within the sequence.
    if (!HasLimits || gap.most_ticks != UINT64_MAX || gap.barriers)
        end = origin + 1 + at.windows.farthest(text, gap, origin, end - origin - 1);
    at.end = uint32_t(std::max<int64_t>(end, at.position));
}

// Whether the rest of a window can yield no new item. The window's newest hits start at `first`.
inline bool has_all_choices(
    const Text& text, const Window& window, size_t first, const HitList& list, uint64_t& seen
) {
    if (window.id_limit == INT32_MAX) return list.size > first;  // any viable position will do
    for (size_t at = first; at < list.size; at++) {  // a collision in `seen` only delays the exit
        const int32_t letter = text.letters[list.positions[at]];
        seen |= uint64_t(letter < window.id_limit) << (letter & 63);
    }
    return bit_count(seen) >= window.choices;
}

// Lists positions across any gap or wait, without their letters, and none twice for a group.
template <bool HasLimits>
void follow_ranges(Text text, Window window, Cursor& cursor, HitList& to) {
    const uint32_t part = window.choices ? 64 : POSITIONS_AT_ONCE;
    const size_t enough = to.size + POSITIONS_AT_ONCE;
    HitList list = to;
    Cursor at = cursor;
    auto add = [&](Four positions) {
        positions.store(list.positions + list.size),
            Four::of(at.group).store(list.groups + list.size);
        if (HasLimits) Four::of(at.limit).store(list.limits + list.size);
    };
    for (size_t turn = 0; turn < POSITIONS_AT_ONCE && list.size < enough; turn++) {
        if (at.position == at.end) {
            if (at.next == at.stop) break;
            open_window<HasLimits>(text, window.gap, at);
        }
        const uint32_t stop = std::min(at.end - at.position, part) + at.position;
        const size_t first = list.size;
        if (window.viable) {
            for (size_t word = at.position / 64; 64 * word < stop; word++) {
                uint64_t open = bits_between(word, at.position, stop) & window.viable[word];
                for (; open; open &= open - 1, list.size++)
                    add(Four::of(uint32_t(64 * word + lowest_bit(open))));
            }
        } else do {
            add(Four::from(at.position));
            list.size += std::min(stop - at.position, uint32_t(4));
        } while ((at.position += 4) < stop);
        const bool may_skip = window.choices && stop < at.end;
        at.position =
            may_skip && has_all_choices(text, window, first, list, at.seen) ? at.end : stop;
    }
    to = list, cursor = at;
}

inline void follow_long(const Text& text, const Window& window, Cursor& at, HitList& to) {
    (to.limits ? follow_ranges<true> : follow_ranges<false>)(text, window, at, to);
}

// A table entry for `list_word`, indexed by 4 bits of chosen positions and 4 of group starts.
struct FourPositions {
    uint32_t offsets[4], groups[4], size, opened;
};

constexpr auto FOUR_POSITIONS = [] {
    std::array<FourPositions, 256> table{};
    for (uint32_t bits = 0; bits < 256; bits++) {
        FourPositions& four = table[bits];
        for (uint32_t k = 0; k < 4; k++) {
            if (!(bits >> k & 1)) continue;
            four.opened += bits >> (4 + k) & 1;
            four.offsets[four.size] = k, four.groups[four.size++] = four.opened;
        }
    }
    return table;
}();

// Lists the `chosen` among the 64 positions from `base`. A group opens at each of `starts`.
inline void list_word(uint32_t base, uint64_t chosen, uint64_t starts, Cursor& at, HitList& to) {
    uint64_t firsts = first_of_each(chosen, starts, at.opens_group);
    uint32_t *positions = to.positions + to.size, *groups = to.groups + to.size, group = at.group;
    const uint32_t count = bit_count(chosen);
    // A dense word goes through the table, which leaves nothing for the second loop.
    for (uint32_t k = 0; count > 12 && k < 64; k += 4, chosen >>= 4, firsts >>= 4) {
        const FourPositions& four = FOUR_POSITIONS[(chosen & 15) | (firsts & 15) << 4];
        (Four::of(base + k) + Four::at(four.offsets)).store(positions);
        (Four::of(group) + Four::at(four.groups)).store(groups);
        positions += four.size, groups += four.size, group += four.opened;
    }
    for (; chosen; positions += 4, groups += 4) {  // unrolled, as the count is hard to predict
        for (int k = 0; k < 4; k++, chosen &= chosen - 1) {
            positions[k] = base + lowest_bit(chosen | uint64_t(1) << 63);  // defined for 0 too
            groups[k] = group += (firsts & chosen & (0 - chosen)) != 0;
        }
    }
    to.size += count, at.group = group;
}

// Lists the next positions at which a pattern may start, without letters. With `marks`, only marked
// letters count. If `group_starts` is null, each position is its own group.
inline void list_firsts(
    const Text& text, const uint64_t* viable, const uint8_t* marks, const uint64_t* group_starts,
    Cursor& at, HitList& to
) {
    const size_t stop = std::min<size_t>(at.end, at.position / 64 * 64 + POSITIONS_AT_ONCE);
    for (size_t word = at.position / 64; 64 * word < stop; word++) {
        uint64_t chosen = bits_between(word, at.position, stop) & (viable ? viable[word] : ~0ULL);
        if (chosen && marks)
            chosen &= marked(text.letters + 64 * word, text.size - 64 * word, marks);
        list_word(uint32_t(64 * word), chosen, group_starts ? group_starts[word] : ~0ULL, at, to);
    }
    at.position = uint32_t(stop);
}

// Sets the limits of root hits from `first` on. Drops hits whose context exceeds `within`.
inline void set_limits(
    const Text& text, Context before, uint64_t within, size_t first, HitList& list
) {
    Neighbours<1> later;
    size_t kept = first;
    int64_t limit = 0, sequence_end = 0;  // sequence_end is 0 until a limit reaches it
    for (size_t at = first; at < list.size; at++) {
        int64_t origin = list.positions[at];
        if (before.size) {
            const int64_t room = Neighbours<-1>().count(text, origin, ANY_DISTANCE, within);
            const int64_t extent = extent_of<-1>(text, before, origin, room);
            if (extent > room) continue;
            origin -= extent;
        }
        list.positions[kept] = list.positions[at], list.groups[kept] = list.groups[at];
        if (origin >= sequence_end) {
            limit = origin + 1 + later.count(text, origin, ANY_DISTANCE, within);
            sequence_end = limit * (bits_from(text.starts, limit) & 1);
        }
        list.limits[kept++] = uint32_t(limit);
    }
    list.size = kept;
}

// The outputs of baskets and rare items, from the letter `rare` on, are seldom in the cache. This
// prefetches them for the hits from `first` on, so that the misses overlap.
inline void prefetch_outputs(Outputs outputs, int32_t rare, size_t first, HitList list) {
    int32_t found[2 * POSITIONS_AT_ONCE + 1];
    size_t count = 0;
    for (size_t at = first; at < list.size; at++)
        found[count] = list.letters[at], count += list.letters[at] >= rare;
    for (size_t at = 0; at < count; at++) {
        prefetch(outputs.rows + outputs.row_size * size_t(found[at]));
        prefetch(outputs.items + outputs.spans[2 * size_t(found[at])]);
    }
}

}  // namespace desq

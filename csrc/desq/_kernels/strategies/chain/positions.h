// Bit sets of corpus positions. `starts` marks each sequence's start, and the corpus's end.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "base/bytes.h"
#include "strategies/chain/windows.h"

namespace desq {

// Compilers turn this idiom into a popcount instruction where the target has one.
inline uint32_t bit_count(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56;
}

struct Weights {
    const int64_t* by_sequence;
    const uint64_t* starts;
    const uint32_t* starts_before;
};

inline int64_t weight_at(const Weights& weights, size_t position) {
    const uint32_t begun = bit_count(weights.starts[position / 64] << (63 - position % 64));
    return weights.by_sequence[weights.starts_before[position / 64] + begun - 1];
}

// A bit mask of the marked letters among the next min(count, 64).
inline uint64_t marked(const int32_t* letters, size_t count, const uint8_t* marks) {
    uint8_t bytes[64] = {};
    look_up_bytes(letters, std::min<size_t>(count, 64), marks, bytes);
    return pack_bits(bytes, 0);
}

// The bits of a word that stand for the positions from `start` to just before `stop`.
inline uint64_t bits_between(size_t word, size_t start, size_t stop) {
    const uint64_t all = ~uint64_t(0);
    const uint64_t from_start = 64 * word < start ? all << start % 64 : all;
    return 64 * word + 64 > stop ? from_start & ~(all << stop % 64) : from_start;
}

// Among the chosen bits, the result has only the first at or after each start; its other bits are
// arbitrary. `is_pending` carries a start over to the next word.
inline uint64_t first_of_each(uint64_t chosen, uint64_t starts, uint32_t& is_pending) {
    starts |= is_pending;
    const uint64_t others = ~chosen, sum = others + (starts & others);  // carries skip to chosen
    is_pending = sum < others;
    return sum | starts;
}

// The two directions in which a set can be shifted. `entries` gives the positions of a word that a
// shift may enter without crossing a sequence boundary.
struct Forward {
    static constexpr int SIGN = 1;
    static size_t word(size_t at, size_t) { return at; }
    static uint64_t move(uint64_t bits, int by) { return bits << by; }
    static uint64_t spill(uint64_t bits) { return bits >> 63; }
    static uint64_t entries(const uint64_t* starts, size_t word) { return ~starts[word]; }
};

struct Backward {
    static constexpr int SIGN = -1;
    static size_t word(size_t at, size_t words) { return words - 1 - at; }
    static uint64_t move(uint64_t bits, int by) { return bits >> by; }
    static uint64_t spill(uint64_t bits) { return bits << 63; }
    static uint64_t entries(const uint64_t* starts, size_t word) {
        return ~(starts[word] >> 1 | starts[word + 1] << 63);
    }
};

// Shifts all positions by every distance from `least` to `most`. As `most` is at most 64, a block
// needs only one neighbouring word, and stays in the cache for all steps.
template <class Way>
void move_nearby(
    const uint64_t* set, const uint64_t* starts, size_t words, size_t least, size_t most,
    uint64_t* moved
) {
    constexpr size_t BLOCK = 256;
    uint64_t entries[BLOCK + 2], turns[2][BLOCK + 4] = {};
    for (size_t start = 0; start < words; start += BLOCK) {
        const size_t low = start - (start > 0), count = std::min(start + BLOCK + 1, words) - low;
        uint64_t *from = turns[0] + 1, *to = turns[1] + 1;
        for (size_t at = 0; at < count; at++) entries[at] = Way::entries(starts, low + at);
        std::copy_n(set + low, count, from);
        from[count] = to[count] = 0;
        for (size_t step = 0; step < most; step++, std::swap(from, to)) {
            const uint64_t stays = 0 - uint64_t(step >= least), *behind = from - Way::SIGN;
            for (size_t at = 0; at < count; at++) {
                const uint64_t next = Way::move(from[at], 1) | Way::spill(behind[at]);
                to[at] = (next & entries[at]) | (from[at] & stays);
            }
        }
        std::copy_n(from + (start - low), std::min(BLOCK, words - start), moved + start);
    }
}

// Extends each position of the set to the boundary of its sequence.
template <class Way>
void move_freely(uint64_t* set, const uint64_t* starts, size_t words) {
    uint64_t spilled = 0;
    for (size_t at = 0; at < words; at++) {
        size_t word = Way::word(at, words);
        uint64_t open = Way::entries(starts, word), bits = set[word] | (spilled & open);
        for (int by = 1; by < 64; by *= 2) {
            bits |= Way::move(bits, by) & open;
            open &= Way::move(open, by);
        }
        set[word] = bits;
        spilled = Way::spill(bits);
    }
}

// Handles one position at a time, for waits and long gaps.
template <class Way>
void move_each(const uint64_t* set, const Text& text, size_t words, Gap gap, uint64_t* moved) {
    Windows<Way::SIGN> windows;
    int64_t filled = Way::SIGN > 0 ? -1 : int64_t(text.size);  // the farthest position so far
    std::fill_n(moved, words, 0);
    for (size_t at = 0; at < words; at++) {
        for (uint64_t word = Way::word(at, words), bits = set[word]; bits;) {
            const int bit = Way::SIGN > 0 ? lowest_bit(bits) : highest_bit(bits);
            const int64_t origin = 64 * word + bit,
                          beyond_filled = Way::SIGN * (filled - origin) + 1;
            const int64_t nearest = std::max(windows.nearest(text, gap, origin), beyond_filled);
            const int64_t farthest = windows.farthest(text, gap, origin, ANY_DISTANCE);
            bits ^= uint64_t(1) << bit;
            if (nearest > farthest) continue;
            filled = origin + Way::SIGN * farthest;
            const size_t start = std::min(origin + Way::SIGN * nearest, filled);
            const size_t stop = start + farthest - nearest + 1;
            for (size_t w = start / 64; 64 * w < stop; w++)
                moved[w] |= bits_between(w, start, stop);
        }
    }
}

// Finds the positions that a gap leads to from any in the set.
template <class Way>
void move(const uint64_t* set, const Text& text, size_t words, Gap gap, uint64_t* moved) {
    const bool is_free = gap.most == ANY_DISTANCE;
    const int64_t steps = (is_free ? gap.least : gap.most) + 1;
    if (steps > 64 || gap.least_ticks || gap.most_ticks != UINT64_MAX || gap.barriers)
        return move_each<Way>(set, text, words, gap, moved);
    move_nearby<Way>(set, text.starts, words, gap.least + 1, steps, moved);
    if (is_free) move_freely<Way>(moved, text.starts, words);
}

}  // namespace desq

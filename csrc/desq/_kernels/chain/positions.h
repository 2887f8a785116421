// Sets of corpus positions, with a bit for each. `starts` is the set at which a sequence begins,
// and has a bit just past the corpus, too.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "base/bytes.h"

namespace desq {

// At least 57 bits, of which the lowest is that of `position`.
inline uint64_t bits_from(const uint64_t* set, size_t position) {
    return load64(reinterpret_cast<const uint8_t*>(set) + position / 8) >> position % 8;
}

// The first position of a set from this one on. There must be one.
inline size_t first_from(const uint64_t* set, size_t position) {
    size_t word = position / 64;
    uint64_t bits = set[word] & ~uint64_t(0) << position % 64;
    while (!bits) bits = set[++word];
    return 64 * word + lowest_bit(bits);
}

// Compilers know this idiom, and use an instruction where every processor has one.
inline uint32_t bit_count(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56;
}

struct Weights {
    const int64_t* by_sequence;
    const uint64_t* starts;
    const uint32_t* starts_before;
    const uint64_t* heavy;
    int64_t lightest, heaviest;
};

inline int64_t weight_at(const Weights& weights, size_t position) {
    if (weights.heavy) {
        const int64_t is_heavy = weights.heavy[position / 64] >> position % 64 & 1;
        return weights.lightest + ((weights.heaviest - weights.lightest) & -is_heavy);
    }
    const uint32_t begun = bit_count(weights.starts[position / 64] << (63 - position % 64));
    return weights.by_sequence[weights.starts_before[position / 64] + begun - 1];
}

// Looks up the marks of up to 64 items, and sets the rest of the 64 bytes to 0.
template <class Item>
void look_up_marks(const Item* items, size_t count, const uint8_t* marks, uint8_t* bytes) {
    if (count < 64) {
        for (size_t at = 0; at < 64; at++) bytes[at] = at < count ? marks[items[at]] : 0;
        return;
    }
    for (size_t at = 0; at < 64; at += 4) {
        uint8_t a = marks[items[at]], b = marks[items[at + 1]];
        uint8_t c = marks[items[at + 2]], d = marks[items[at + 3]];
        bytes[at] = a, bytes[at + 1] = b, bytes[at + 2] = c, bytes[at + 3] = d;
    }
}

// Which of up to 64 items have an id from `low` to `high`.
template <class Item>
uint64_t in_range(const Item* items, size_t count, Item low, Item high) {
    uint8_t bytes[64] = {};
    const Item width = high - low;
    if (count >= 64) {  // compilers turn this one into vector code
        for (size_t at = 0; at < 64; at++) bytes[at] = -(Item(items[at] - low) <= width);
    } else {
        for (size_t at = 0; at < count; at++) bytes[at] = -(Item(items[at] - low) <= width);
    }
    return pack_bits(bytes, 7);
}

// Which items to look at among 64. More may be chosen than are needed.
struct Selection {
    uint32_t low, high;
    const uint8_t* marks;
};

template <class Item>
uint64_t select(const Item* items, size_t count, const Selection& selection) {
    using Unsigned = std::make_unsigned_t<Item>;
    const Unsigned* ids = reinterpret_cast<const Unsigned*>(items);
    // Callers go through the corpus in order, so each cache line asks for a later one.
    for (size_t at = 0; at < 64; at += 64 / sizeof(Item))
        prefetch_at(items, (at + 2 * ITEMS_AHEAD) * sizeof(Item));
    if (!selection.marks) return in_range<Unsigned>(ids, count, selection.low, selection.high);
    uint8_t bytes[64];
    look_up_marks(items, count, selection.marks, bytes);
    return pack_bits(bytes, 0);
}

// The bits of a word that stand for the positions from `start` to just before `stop`.
inline uint64_t bits_between(size_t word, size_t start, size_t stop) {
    const uint64_t all = ~uint64_t(0);
    const uint64_t from_start = 64 * word < start ? all << start % 64 : all;
    return 64 * word + 64 > stop ? from_start & ~(all << stop % 64) : from_start;
}

// Has the bit of the first chosen position from each start on, and of no other chosen one.
// `is_pending` carries a start over to the next word.
inline uint64_t first_of_each(uint64_t chosen, uint64_t starts, uint32_t& is_pending) {
    starts |= is_pending;
    const uint64_t others = ~chosen, sum = others + (starts & others);  // a carry runs through them
    is_pending = sum < others;
    return sum | starts;
}

// The two ways in which positions can move, without leaving their sequence. `entries` gives the
// positions of a word that can be moved to.
struct Forward {
    static size_t word(size_t at, size_t) { return at; }
    static uint64_t move(uint64_t bits, int by) { return bits << by; }
    static uint64_t spill(uint64_t bits) { return bits >> 63; }
    static uint64_t entries(const uint64_t* starts, size_t word) { return ~starts[word]; }
};

struct Backward {
    static size_t word(size_t at, size_t words) { return words - 1 - at; }
    static uint64_t move(uint64_t bits, int by) { return bits >> by; }
    static uint64_t spill(uint64_t bits) { return bits << 63; }
    static uint64_t entries(const uint64_t* starts, size_t word) {
        return ~(starts[word] >> 1 | starts[word + 1] << 63);
    }
};

struct Reach {
    const uint64_t* starts;
    size_t words, least, most;
    bool is_free;
};

// Takes the steps from `first` to just before `stop`, which are at most 64. So a block of words
// needs only its neighbour on one side, and stays in the cache for all steps.
template <class Way>
void take_steps(const uint64_t* set, Reach reach, size_t first, size_t stop, uint64_t* moved) {
    constexpr size_t BLOCK = 256;
    constexpr int BEHIND = std::is_same_v<Way, Forward> ? -1 : 1;
    uint64_t entries[BLOCK + 2], turns[2][BLOCK + 4] = {};
    const size_t blocks = (reach.words + BLOCK - 1) / BLOCK;
    for (size_t block = blocks; block--;) {  // against the way, since `moved` may be `set`
        const size_t start = BLOCK * Way::word(block, blocks), low = start - (start > 0);
        const size_t count = std::min(start + BLOCK + 1, reach.words) - low;
        uint64_t *from = turns[0] + 1, *to = turns[1] + 1;
        for (size_t at = 0; at < count; at++) entries[at] = Way::entries(reach.starts, low + at);
        std::copy_n(set + low, count, from);
        from[count] = to[count] = 0;
        for (size_t step = first; step < stop; step++, std::swap(from, to)) {
            const uint64_t stays = 0 - uint64_t(step >= reach.least), *behind = from + BEHIND;
            for (size_t at = 0; at < count; at++) {
                const uint64_t next = Way::move(from[at], 1) | Way::spill(behind[at]);
                to[at] = (next & entries[at]) | (from[at] & stays);
            }
        }
        std::copy_n(from + (start - low), std::min(BLOCK, reach.words - start), moved + start);
    }
}

// Adds all positions up to the sequence's edge.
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

template <class Way>
void move(const uint64_t* set, Reach reach, uint64_t* moved) {
    for (size_t step = 0; !step || step < reach.most; step += 64, set = moved)
        take_steps<Way>(set, reach, step, std::min(step + 64, reach.most), moved);
    if (reach.is_free) move_freely<Way>(moved, reach.starts, reach.words);
}

}  // namespace desq

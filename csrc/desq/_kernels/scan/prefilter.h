// A bit-parallel NFA: runs the moves of desq._fst.openings from all positions of a block at once.
#pragma once

#include <algorithm>
#include <stdexcept>

#include "base/bytes.h"

namespace desq {

constexpr size_t BLOCK_ITEMS = 4096;

struct Move {
    uint8_t source, test, target;
};

class StartFinder {
public:
    uint8_t passed[BLOCK_ITEMS];  // by position, with a bit for each test

    void add(Move move) {
        if (move_count_ == MOST_MOVES) throw std::length_error("too many moves");
        moves_[move_count_++] = move;
        test_count_ = std::max<size_t>(test_count_, move.test + 1);
    }

    // The positions among the first `count` where a match may start, whatever follows the block.
    const uint64_t* find(size_t count) {
        const size_t words = (count + 63) / 64;
        std::fill(passed + count, passed + 64 * words, 0);
        for (size_t test = 0; test < test_count_; test++)
            pack_words(passed, words, int(test), passing_[test]);
        std::fill_n(open_[0], words + 1, ~uint64_t(0));
        size_t node = 0;
        for (const Move* move = moves_; move < moves_ + move_count_; move++) {
            if (move->source != node) {
                std::fill_n(open_[node = move->source], words, 0);
                open_[node][words] = 1;
            }
            if (move->target == node) loop(passing_[move->test], open_[node], words);
            else step(passing_[move->test], open_[move->target], open_[node], words);
        }
        return open_[node];
    }

private:
    static constexpr size_t MOST_MOVES = 32, WORDS = BLOCK_ITEMS / 64;

    static void step(const uint64_t* passing, const uint64_t* next, uint64_t* open, size_t words) {
        for (size_t word = 0; word < words; word++)
            open[word] |= passing[word] & (next[word] >> 1 | next[word + 1] << 63);
    }

    // Assumes a match if a loop runs 8 positions or leaves its word, so that words are independent.
    static void loop(const uint64_t* passing, uint64_t* open, size_t words) {
        for (size_t word = 0; word < words; word++) {
            uint64_t failing = ~passing[word], bits = open[word];
            for (int by = 1; by < 8; by *= 2) {
                bits |= ~failing & bits >> by;
                failing |= failing >> by;
            }
            open[word] = bits | ~failing;
        }
    }

    Move moves_[MOST_MOVES];
    size_t move_count_ = 0, test_count_ = 0;
    uint64_t passing_[8][WORDS];
    uint64_t open_[1 + MOST_MOVES][WORDS + 1];  // by node: the positions from which it may match
};

}  // namespace desq

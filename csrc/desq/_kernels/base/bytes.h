// Maps items to bytes, and packs bytes into bits, with SSE2 where available.
#pragma once

#include "base/intrinsics.h"

namespace desq {

constexpr size_t ITEMS_AHEAD = 1024;  // one page: hardware prefetching stops at page boundaries

inline void look_up_bytes(const int32_t* items, size_t count, const uint8_t* table, uint8_t* out) {
    size_t at = 0;
    for (; at + 16 <= count; at += 16) {
        prefetch_at(items, (at + ITEMS_AHEAD) * sizeof(int32_t));
        for (size_t k = 0; k < 16; k += 2) {
            const uint64_t pair = load64(items + at + k);
            const uint8_t first = table[uint32_t(pair)], second = table[pair >> 32];
            out[at + k] = first, out[at + k + 1] = second;
        }
    }
    for (; at < count; at++) out[at] = table[items[at]];
}

// Gathers the given bit of each of 64 bytes into a word.
inline uint64_t pack_bits(const uint8_t* bytes, int bit) {
    uint64_t word = 0;
#if defined(DESQ_SSE2)
    for (int at = 0; at < 64; at += 16) {
        __m128i block = _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes + at));
        word |= uint64_t(_mm_movemask_epi8(_mm_slli_epi64(block, 7 - bit))) << at;
    }
#else
    for (int at = 0; at < 64; at += 8)
        word |= (load64(bytes + at) >> bit & 0x0101010101010101) * 0x0102040810204080 >> 56 << at;
#endif
    return word;
}

// Like `pack_bits`, for many words.
inline void pack_words(const uint8_t* bytes, size_t words, int bit, uint64_t* packed) {
#if defined(DESQ_SSE2)
    const __m128i factor = _mm_set1_epi16(short(0x80 >> bit));  // cheaper than a variable shift
    for (size_t word = 0; word < words; word++) {
        const __m128i* blocks = reinterpret_cast<const __m128i*>(bytes + 64 * word);
        for (size_t k = 0; k < 4; k++) {
            const __m128i on_top = _mm_mullo_epi16(_mm_loadu_si128(blocks + k), factor);
            const uint16_t bits = uint16_t(_mm_movemask_epi8(on_top));
            std::memcpy(reinterpret_cast<char*>(packed + word) + 2 * k, &bits, 2);
        }
    }
#else
    for (size_t word = 0; word < words; word++) packed[word] = pack_bits(bytes + 64 * word, bit);
#endif
}

}  // namespace desq

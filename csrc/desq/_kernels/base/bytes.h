// From items to bytes, and from those to bits, with vector instructions where they serve.
#pragma once

#include "base/intrinsics.h"

#if defined(DESQ_SSE2) && defined(__GNUC__)
#include <tmmintrin.h>
#define DESQ_SSSE3
#endif

namespace desq {

constexpr size_t ITEMS_AHEAD = 1024;  // a page, at whose end the processor stops fetching by itself

#if defined(DESQ_SSSE3)
// A table of up to 128 bytes fits in registers. Returns how many items it has done.
__attribute__((target("ssse3"))) inline size_t shuffle_bytes(
    const int32_t* items, size_t count, const uint8_t* table, size_t table_size, uint8_t* out) {
    size_t at = 0;
    for (; at + 16 <= count; at += 16) {
        prefetch_at(items, (at + ITEMS_AHEAD) * sizeof(int32_t));
        const __m128i* in = reinterpret_cast<const __m128i*>(items + at);
        __m128i ids = _mm_packus_epi16(
            _mm_packs_epi32(_mm_loadu_si128(in), _mm_loadu_si128(in + 1)),
            _mm_packs_epi32(_mm_loadu_si128(in + 2), _mm_loadu_si128(in + 3)));
        __m128i found = _mm_setzero_si128();
        for (size_t part = 0; part < table_size; part += 16) {
            // Ids outside this part of the table get their top bit set, which selects zero.
            __m128i index = _mm_adds_epu8(ids, _mm_set1_epi8(0x70));
            __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(table + part));
            found = _mm_or_si128(found, _mm_shuffle_epi8(bytes, index));
            ids = _mm_sub_epi8(ids, _mm_set1_epi8(16));
        }
        _mm_storeu_si128(reinterpret_cast<__m128i*>(out + at), found);
    }
    return at;
}
#endif

// out[i] = table[items[i]]. May read 15 bytes past the table.
inline void look_up_bytes(const int32_t* items, size_t count, const uint8_t* table,
                          size_t table_size, uint8_t* out) {
    size_t at = 0;
#if defined(DESQ_SSSE3)
    if (table_size <= 128 && __builtin_cpu_supports("ssse3"))
        at = shuffle_bytes(items, count, table, table_size, out);
#endif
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

// Joins one bit of each of 64 bytes.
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

// The same for many words.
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

// The few operations that each compiler or processor spells its own way.
#pragma once

#include <cstdint>
#include <cstring>

#if defined(_MSC_VER)
#include <intrin.h>
#endif
#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define DESQ_SSE2
#endif
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "desq needs a little-endian processor"
#endif

namespace desq {

// Both need a word that is not zero.
#if defined(_MSC_VER)
inline int lowest_bit(uint64_t word) {
    unsigned long bit; _BitScanForward64(&bit, word); return bit;
}
inline int highest_bit(uint64_t word) {
    unsigned long bit; _BitScanReverse64(&bit, word); return bit;
}
#else
inline int lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
inline int highest_bit(uint64_t word) { return 63 ^ __builtin_clzll(word); }
#endif

inline void prefetch(const void* address) {
#if defined(__GNUC__)
    __builtin_prefetch(address);
#elif defined(DESQ_SSE2)
    _mm_prefetch(static_cast<const char*>(address), _MM_HINT_T0);
#endif
}

// Prefetches an offset that may lie past the array, where pointer arithmetic is undefined.
inline void prefetch_at(const void* array, size_t bytes) {
    prefetch(reinterpret_cast<void*>(uintptr_t(array) + bytes));
}

inline uint64_t load64(const void* from) {
    uint64_t word; std::memcpy(&word, from, 8); return word;
}
inline void store64(void* to, uint64_t word) { std::memcpy(to, &word, 8); }

// Writes the pairs (firsts[k], second) for k from 0 to 3.
inline void pair_four(void* pairs, const int32_t* firsts, uint32_t second) {
#if defined(DESQ_SSE2)
    __m128i left = _mm_loadu_si128(reinterpret_cast<const __m128i*>(firsts));
    __m128i right = _mm_set1_epi32(second);
    _mm_storeu_si128(static_cast<__m128i*>(pairs), _mm_unpacklo_epi32(left, right));
    _mm_storeu_si128(static_cast<__m128i*>(pairs) + 1, _mm_unpackhi_epi32(left, right));
#else
    for (int k = 0; k < 4; k++)
        store64(static_cast<char*>(pairs) + 8 * k, uint32_t(firsts[k]) | uint64_t(second) << 32);
#endif
}

// The distance to the next `byte`, which must occur. May read 31 bytes past it.
inline size_t distance_to(const uint8_t* from, uint8_t byte) {
#if defined(DESQ_SSE2)
    const __m128i wanted = _mm_set1_epi8(static_cast<char>(byte));
    for (size_t at = 0;; at += 32) {
        const __m128i* block = reinterpret_cast<const __m128i*>(from + at);
        uint32_t low = _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(block), wanted));
        uint32_t high = _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(block + 1), wanted));
        if (uint32_t found = low | high << 16) return at + lowest_bit(found);
    }
#else
    const uint64_t ones = 0x0101010101010101;
    for (size_t at = 0;; at += 8) {
        uint64_t word = load64(from + at) ^ ones * byte;
        if (uint64_t found = (word - ones) & ~word & ones << 7) return at + lowest_bit(found) / 8;
    }
#endif
}

// Gathers the given bit of each of up to 64 words into a word.
inline uint64_t column_of(const uint64_t* words, size_t count, int bit) {
    uint64_t column = 0;
    size_t at = 0;
#if defined(DESQ_SSE2)
    const __m128i to_top = _mm_cvtsi32_si128(63 - bit);
    auto pair = [&](size_t first) {
        const __m128i two = _mm_loadu_si128(reinterpret_cast<const __m128i*>(words + first));
        return _mm_castsi128_ps(_mm_sll_epi64(two, to_top));
    };
    for (; at + 4 <= count; at += 4) {
        const __m128 tops = _mm_shuffle_ps(pair(at), pair(at + 2), _MM_SHUFFLE(3, 1, 3, 1));
        column |= uint64_t(_mm_movemask_ps(tops)) << at;
    }
#endif
    for (; at < count; at++) column |= (words[at] >> bit & 1) << at;
    return column;
}

}  // namespace desq

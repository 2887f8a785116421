// Looks up a byte for each item, with vector instructions where the table is small.
#pragma once

#include "base/intrinsics.h"

#if defined(DESQ_SSE2) && defined(__GNUC__)
#include <tmmintrin.h>
#define DESQ_SSSE3
#endif

namespace desq {

#if defined(DESQ_SSSE3)
// A table of up to 128 bytes fits in registers. Returns how many items it has done.
__attribute__((target("ssse3"))) inline size_t shuffle_bytes(
    const int32_t* items, size_t count, const uint8_t* table, size_t table_size, uint8_t* out) {
    size_t at = 0;
    for (; at + 16 <= count; at += 16) {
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
                          size_t table_size, uint8_t* out, bool may_shuffle) {
    size_t at = 0;
#if defined(DESQ_SSSE3)
    if (may_shuffle && table_size <= 128 && __builtin_cpu_supports("ssse3"))
        at = shuffle_bytes(items, count, table, table_size, out);
#endif
    for (; at + 8 <= count; at += 8)
        for (size_t k = 0; k < 8; k++) out[at + k] = table[items[at + k]];
    for (; at < count; at++) out[at] = table[items[at]];
}

}  // namespace desq

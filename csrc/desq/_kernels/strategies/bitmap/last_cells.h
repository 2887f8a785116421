#pragma once

#include "base/intrinsics.h"

namespace desq {

// Adds one to each count whose value is above the bound. `size` is a multiple of 8.
inline void count_greater(uint16_t* counts, const int16_t* values, size_t size, int16_t bound) {
#if defined(DESQ_SSE2)
    const __m128i bounds = _mm_set1_epi16(bound);
    for (size_t at = 0; at < size; at += 8) {
        __m128i* sums = reinterpret_cast<__m128i*>(counts + at);
        __m128i row = _mm_loadu_si128(reinterpret_cast<const __m128i*>(values + at));
        _mm_storeu_si128(sums, _mm_sub_epi16(_mm_loadu_si128(sums), _mm_cmpgt_epi16(row, bounds)));
    }
#else
    for (size_t at = 0; at < size; at++) counts[at] += values[at] > bound;
#endif
}

}  // namespace desq

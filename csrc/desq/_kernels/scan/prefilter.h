// The test of the prefilter, for 64 positions at once.
#pragma once

#include "base/intrinsics.h"

namespace desq {

// Bit i says whether, for each k below `depth`, bytes[i + k] has bit k.
inline uint64_t diagonal_bits(const uint8_t* bytes, int depth) {
#if defined(DESQ_SSE2)
    __m128i all[4];
    for (__m128i& part : all) part = _mm_set1_epi8(-1);
    for (int k = 0; k < depth; k++) {
        const __m128i* in = reinterpret_cast<const __m128i*>(bytes + k);
        __m128i to_top = _mm_cvtsi32_si128(7 - k);
        for (int part = 0; part < 4; part++)
            all[part] = _mm_and_si128(all[part], _mm_sll_epi64(_mm_loadu_si128(in + part), to_top));
    }
    uint64_t bits = 0;
    for (int part = 0; part < 4; part++) bits |= uint64_t(_mm_movemask_epi8(all[part])) << 16 * part;
#else
    uint64_t bits = 0;
    for (int at = 0; at < 64; at += 8) {
        uint64_t all = 0x0101010101010101;
        for (int k = 0; k < depth; k++) all &= load64(bytes + at + k) >> k;
        bits |= all * 0x0102040810204080 >> 56 << at;
    }
#endif
    return bits;
}

}  // namespace desq

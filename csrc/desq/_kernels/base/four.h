// Four 32-bit values, in a vector register where there is one.
#pragma once

#include <algorithm>
#include <cstddef>

#include "base/intrinsics.h"

namespace desq {

#if defined(DESQ_SSE2)
struct Four {
    __m128i values;

    static Four of(uint32_t value) { return {_mm_set1_epi32(int32_t(value))}; }
    static Four from(uint32_t first) { return of(first) + Four{_mm_set_epi32(3, 2, 1, 0)}; }
    static Four at(const void* start) { return {_mm_loadu_si128((const __m128i*)start)}; }

    Four capped(int32_t limit) const {
        const __m128i excess = _mm_sub_epi32(values, of(limit).values);
        return (Four{excess} & Four{_mm_srai_epi32(excess, 31)}) + of(limit);
    }

    Four operator+(Four other) const { return {_mm_add_epi32(values, other.values)}; }
    Four operator&(Four other) const { return {_mm_and_si128(values, other.values)}; }

    uint32_t sum() const {
        const __m128i two = _mm_add_epi32(values, _mm_srli_si128(values, 8));
        return _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_srli_si128(two, 4)));
    }

    void store(void* to) const { _mm_storeu_si128(static_cast<__m128i*>(to), values); }
};
#else
struct Four {
    uint32_t values[4];

    template <class Value>
    static Four each(Value value) {
        return {{uint32_t(value(0)), uint32_t(value(1)), uint32_t(value(2)), uint32_t(value(3))}};
    }

    static Four of(uint32_t value) { return each([=](int) { return value; }); }
    static Four from(uint32_t first) { return each([=](int k) { return first + k; }); }

    template <class Value>
    static Four at(const Value* start) { return each([=](int k) { return start[k]; }); }

    Four capped(int32_t limit) const {
        return each([&](int k) { return std::min(values[k], uint32_t(limit)); });
    }

    Four operator+(Four b) const { return each([&](int k) { return values[k] + b.values[k]; }); }
    Four operator&(Four b) const { return each([&](int k) { return values[k] & b.values[k]; }); }
    uint32_t sum() const { return values[0] + values[1] + values[2] + values[3]; }
    void store(void* to) const { std::memcpy(to, values, sizeof values); }
};
#endif

// Which of 16 values, each `Stride` after the last, are above the limit if taken as signed.
template <size_t Stride>
uint32_t sixteen_above(const uint32_t* values, int32_t limit) {
    static_assert(Stride == 1 || Stride == 2);
#if defined(DESQ_SSE2)
    auto test = [=](size_t first) {
        __m128 four = _mm_castsi128_ps(Four::at(values + Stride * first).values);
        if (Stride == 2) {
            const __m128 rest = _mm_castsi128_ps(Four::at(values + 2 * first + 4).values);
            four = _mm_shuffle_ps(four, rest, _MM_SHUFFLE(2, 0, 2, 0));
        }
        return _mm_cmpgt_epi32(_mm_castps_si128(four), _mm_set1_epi32(limit));
    };
    const __m128i low = _mm_packs_epi32(test(0), test(4));
    return _mm_movemask_epi8(_mm_packs_epi16(low, _mm_packs_epi32(test(8), test(12))));
#else
    uint32_t above = 0;
    for (size_t k = 0; k < 16; k++) above |= uint32_t(int32_t(values[Stride * k]) > limit) << k;
    return above;
#endif
}

}  // namespace desq

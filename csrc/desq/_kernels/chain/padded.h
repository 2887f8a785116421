// The parts of a padded copy; padded.pxd explains them.
#pragma once

#include <cstdint>

namespace desq {

constexpr int SPARE_SYMBOLS = 8;
constexpr int LONGEST_ROW = 5;

struct Symbols {
    const void* data;
    uint32_t bytes;
    const uint64_t* starts;
    const uint64_t* firsts;
};

struct Rows {
    const uint16_t* outputs;
    uint32_t size;
};

}  // namespace desq

// Finds the events that a gap or a wait leads to from a position, without leaving its sequence.
// `Way` is 1 to look at later events, and -1 to look at earlier ones.
#pragma once

#include <algorithm>
#include <cstdint>

#include "base/intrinsics.h"

namespace desq {

constexpr int64_t ANY_DISTANCE = INT64_C(1) << 62;

// positions.pxd explains Text and Gap.
struct Text {
    const int32_t* letters;
    uint32_t size;
    const uint64_t* starts;
    const int64_t* times;
};

struct Gap {
    int64_t least, most;
    uint64_t least_ticks, most_ticks;
    const uint64_t* barriers;
};

// At least 57 bits of a set, of which the lowest is that of `position`.
inline uint64_t bits_from(const uint64_t* set, size_t position) {
    return load64(reinterpret_cast<const uint8_t*>(set) + position / 8) >> position % 8;
}

// How far it is from `position` to the nearest one in a set, but no more than `most`.
template <int Way>
int64_t distance_in(const uint64_t* set, int64_t position, int64_t most) {
    for (int64_t distance = 0; distance < most;) {
        const size_t at = position + Way * distance, behind = Way > 0 ? at % 64 : 63 - at % 64;
        if (const uint64_t bits = Way > 0 ? set[at / 64] >> behind : set[at / 64] << behind)
            return std::min(distance + (Way > 0 ? lowest_bit(bits) : 63 - highest_bit(bits)), most);
        distance += 64 - behind;
    }
    return most;
}

// Counts the events on one side of an origin, within a distance and a time. If origins advance in
// direction `Way`, each count resumes from the last, so a whole sequence takes linear time.
template <int Way>
class Neighbours {
public:
    int64_t count(const Text& text, int64_t origin, int64_t most, uint64_t ticks) {
        const int64_t moved = Way * (origin - origin_);
        int64_t count = moved >= 0 ? std::max<int64_t>(count_ - moved, 0) : 0;
        auto is_in_time = [&](int64_t distance) {
            const uint64_t time = text.times[origin + Way * distance];
            return (time - text.times[origin]) * Way <= ticks;
        };
        for (int64_t stride = 8; count < most; stride *= 2) {
            const int64_t wanted = std::min(stride, most - count);
            int64_t found = distance_in<Way>(text.starts, origin + Way * count + (Way > 0), wanted);
            if (found && ticks != UINT64_MAX && !is_in_time(count + found)) {
                for (; found > 1; found -= found / 2)  // a binary search without branches
                    count += is_in_time(count + found / 2) * (found / 2);
                break;
            }
            count += found;
            if (found < wanted) break;
        }
        origin_ = origin, count_ = count;
        return std::min(count, most);
    }

    // Like `count`, but branch-free for fewer than 7 events, which is the usual case for waits.
    int64_t count_few(const Text& text, int64_t origin, int64_t most, uint64_t ticks) {
        if (Way < 0 || ticks == UINT64_MAX) return count(text, origin, most, ticks);
        const int64_t room =
            std::min<int64_t>(lowest_bit(bits_from(text.starts, origin + 1) | 128), most);
        const int64_t* times = text.times + origin;
        int64_t few = 0;
        for (int64_t step = 4; step; step /= 2) {
            const uint64_t elapsed = uint64_t(times[std::min(few + step, room)]) - times[0];
            few += step & -int64_t((elapsed <= ticks) & (few + step <= room));
        }
        return few < 7 ? few : count(text, origin, most, ticks);
    }

private:
    int64_t origin_ = 0, count_ = 0;
};

// Counts the events on one side of an origin up to the first barrier, which is one of them. Like
// `Neighbours`, it resumes from the last count.
template <int Way>
class Clearing {
public:
    int64_t count(const uint64_t* barriers, int64_t origin, int64_t most) {
        const int64_t moved = Way * (origin - origin_);
        int64_t clear = moved >= 0 ? std::max<int64_t>(clear_ - moved, 0) : 0;
        if (clear < most)
            clear += distance_in<Way>(barriers, origin + Way * (clear + 1), most - clear);
        origin_ = origin, clear_ = clear;
        return std::min(clear + 1, most);
    }

private:
    int64_t origin_ = 0, clear_ = 0;
};

// The distances to the nearest and the farthest event that a gap leads to. If nearest > farthest,
// the window is empty, and the nearest may lie outside the sequence.
template <int Way>
class Windows {
public:
    int64_t nearest(const Text& text, const Gap& gap, int64_t origin) {
        if (!gap.least_ticks) return gap.least + 1;
        int64_t most = ANY_DISTANCE;
        if (gap.barriers) {  // past a barrier the window is empty, however far its start lies
            const int64_t room = distance_in<Way>(text.starts, origin + (Way > 0), 64);
            const int64_t clear = distance_in<Way>(gap.barriers, origin + Way, room);
            if (clear < room) most = clear + 1;
        }
        return too_soon_.count_few(text, origin, most, gap.least_ticks - 1) + 1;
    }

    int64_t farthest(const Text& text, const Gap& gap, int64_t origin, int64_t most) {
        most = std::min(gap.most + 1, most);
        if (!gap.barriers) return in_time_.count_few(text, origin, most, gap.most_ticks);
        // Either bound may lie far beyond the other, so both are sought in growing ranges.
        for (int64_t range = 64;; range *= 8) {
            const int64_t in_time =
                in_time_.count_few(text, origin, std::min(range, most), gap.most_ticks);
            const int64_t reached = clearing_.count(gap.barriers, origin, in_time);
            if (reached < range) return reached;
        }
    }

private:
    Neighbours<Way> too_soon_, in_time_;
    Clearing<Way> clearing_;
};

// A context is a list of tests: each a gap, and the positions where the remaining context matches.
struct Test {
    Gap gap;
    const uint64_t* passing;
};

struct Context {
    const Test* tests;
    size_t size;
};

// The length of a context's shortest match from an origin that is known to have a match. The search
// stops once the length exceeds `most`.
template <int Way>
int64_t extent_of(const Text& text, Context context, int64_t origin, int64_t most) {
    int64_t extent = 0;
    for (const Test* test = context.tests; test < context.tests + context.size; test++) {
        extent += Windows<Way>().nearest(text, test->gap, origin + Way * extent);
        extent += distance_in<Way>(test->passing, origin + Way * extent, most + 1 - extent);
        if (extent > most) break;
    }
    return extent;
}

}  // namespace desq

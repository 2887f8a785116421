// A resizable block of memory. A page fault costs as much as mining a hundred items, so a block may
// map its own pages, which can grow without a copy.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

#if defined(__linux__)
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace desq {

constexpr size_t HUGE_PAGE_BYTES = 2 << 20;

// Large arrays are read at random; huge pages save most page faults and TLB misses.
inline void prefer_huge_pages(void* start, size_t bytes, size_t least = 2 * HUGE_PAGE_BYTES) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
    if (bytes < least) return;
    size_t into_page = reinterpret_cast<uintptr_t>(start) % sysconf(_SC_PAGESIZE);
    madvise(static_cast<char*>(start) - into_page, bytes + into_page, MADV_HUGEPAGE);
#endif
}

// Rounds a size up to whole huge pages if it fills at least half of the last one.
inline size_t in_huge_pages(size_t bytes) {
    return std::max(bytes, (bytes + HUGE_PAGE_BYTES / 2) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES);
}

class Block {
public:
    void* data = nullptr;
    size_t bytes = 0;

    Block() = default;
    Block(const Block&) = delete;
    Block& operator=(const Block&) = delete;
    ~Block() { release(); }

    void resize(size_t wanted, bool may_map) {
        if (!((may_map || is_mapped_) && map(wanted))) {
            void* moved = is_mapped_ ? nullptr : std::realloc(data, wanted);
            if (!moved) throw std::bad_alloc();
            data = moved;
        }
        prefer_huge_pages(data, bytes = wanted);
    }

    void release() {
#if defined(__linux__)
        if (is_mapped_) munmap(std::exchange(data, nullptr), bytes);
#endif
        std::free(std::exchange(data, nullptr));
        bytes = 0, is_mapped_ = false;
    }

    void swap(Block& other) {
        std::swap(data, other.data), std::swap(bytes, other.bytes);
        std::swap(is_mapped_, other.is_mapped_);
    }

private:
#if defined(__linux__)
    static constexpr size_t LEAST_MAPPED_BYTES = 1 << 15;

    bool map(size_t wanted) {
        if (!is_mapped_ && wanted < LEAST_MAPPED_BYTES) return false;
        void* pages = is_mapped_ ? mremap(data, bytes, wanted, MREMAP_MAYMOVE) : new_pages(wanted);
        if (pages == MAP_FAILED) return false;
        if (!is_mapped_ && data) std::memcpy(pages, data, std::min(bytes, wanted)), std::free(data);
        data = pages;
        return is_mapped_ = true;
    }

    // Maps pages, aligned to a huge page if they fill at least one.
    static void* new_pages(size_t wanted) {
        const size_t slack = wanted >= HUGE_PAGE_BYTES ? HUGE_PAGE_BYTES : 0;
        void* pages = mmap(
            nullptr, slack + wanted, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0
        );
        if (pages == MAP_FAILED || !slack) return pages;
        const size_t before = slack - reinterpret_cast<uintptr_t>(pages) % slack;
        munmap(pages, before);
        pages = static_cast<char*>(pages) + before;
        mremap(pages, slack + wanted - before, wanted, 0);
        prefer_huge_pages(pages, wanted, slack);
        return pages;
    }
#else
    bool map(size_t) { return false; }
#endif

    bool is_mapped_ = false;
};

}  // namespace desq

// A growable array of plain values whose memory counts against a budget.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>

#include "base/block.h"

namespace desq {

// The bytes that a run may still take, shared by its threads.
using Budget = std::shared_ptr<std::atomic<int64_t>>;

inline Budget new_budget(int64_t bytes) { return std::make_shared<std::atomic<int64_t>>(bytes); }

// Charges the budget permanently, and returns the bytes that are left.
inline int64_t spend(const Budget& budget, int64_t bytes) { return *budget -= bytes; }

// Unlike std::vector it leaves new values unset and grows in place where it can. Whatever would
// pass the budget throws std::bad_alloc, which Cython raises as MemoryError.
template <class T>
class Buffer {
public:
    T* data = nullptr;
    size_t size = 0;

    Buffer() = default;
    Buffer(const Buffer&) = delete;
    Buffer& operator=(const Buffer&) = delete;
    ~Buffer() { release(); }

    void attach(const Budget& budget) { budget_ = budget; }

    // For a buffer that is filled once and may become large.
    void attach_with_own_pages(const Budget& budget) { budget_ = budget, may_map_ = true; }

    T& operator[](size_t index) {
#if DESQ_CHECKED
        if (index >= size) {
            std::fprintf(stderr, "desq: index %zu in a buffer of %zu\n", index, size);
            std::abort();
        }
#endif
        return data[index];
    }

    void reserve(size_t count) {
        if (count <= capacity_) return;
        count = std::max(count, capacity_ + capacity_ / 2);
        charge(count - capacity_);
        reallocate(count);
    }

    void resize(size_t count) { reserve(count); size = count; }

    void assign(size_t count, T value) { resize(count); std::fill_n(data, count, value); }

    void assign_zeros(size_t count) {
        resize(count);
        if (count) std::memset(data, 0, count * sizeof(T));
    }

    void push(T value) { reserve(size + 1); data[size++] = value; }

    void append(const T* values, size_t count) { std::copy_n(values, count, extend(count)); }

    // Adds `count` unset values and returns the first.
    T* extend(size_t count) { resize(size + count); return data + size - count; }

    // Takes address space only. The owner charges for the parts that it fills.
    void resize_sparse(size_t count) { reallocate(std::max<size_t>(count, 1)); size = count; }

    // May be called from several threads at once.
    void charge(size_t count) {
        int64_t bytes = count * sizeof(T);
        charged_ += bytes;
        if (budget_->fetch_sub(bytes) < bytes) throw std::bad_alloc();
    }

    void release() {
        block_.release();
        if (budget_) *budget_ += charged_.exchange(0);
        data = nullptr;
        size = capacity_ = 0;
    }

    // Moves the memory to `heir`, and leaves the buffer empty.
    void surrender(Block& heir) {
        reallocate(std::max<size_t>(size, 1));
        block_.swap(heir);
        release();
    }

    // Both must have the same budget.
    void swap(Buffer& other) {
        std::swap(data, other.data), std::swap(size, other.size);
        std::swap(capacity_, other.capacity_), block_.swap(other.block_);
        charged_ = other.charged_.exchange(charged_);
    }

private:
    void reallocate(size_t count) {
        block_.resize(count * sizeof(T), may_map_);
        data = static_cast<T*>(block_.data);
        capacity_ = count;
    }

    Block block_;
    bool may_map_ = false;
    Budget budget_;
    size_t capacity_ = 0;
    std::atomic<int64_t> charged_{0};
};

// Every buffer needs a budget before its first use.
template <class... Buffers>
void attach(const Budget& budget, Buffers&... buffers) { (buffers.attach(budget), ...); }

// Cython runs no destructors for an array of C++ objects, so it gets one object instead.
template <class T>
struct FourBuffers {
    Buffer<T> buffers[4];
    Buffer<T>& operator[](size_t index) { return buffers[index]; }
};

}  // namespace desq

// The containers of the search stack. stack.pxd explains them.
#pragma once

#include <memory>
#include <vector>

#include "base/buffer.h"

namespace desq {

template <class Node>
struct Siblings {
    Buffer<Node> nodes;
    Buffer<uint8_t> databases;
    size_t next = 0, length = 0;
};

// Each depth has buffers of its own, so a parent's database stays put while its children's grow.
template <class Node>
class Levels {
public:
    Siblings<Node>* at(size_t depth) { return levels_[depth].get(); }

    Siblings<Node>* emptied(size_t depth, const Budget& budget) {
        if (depth == levels_.size()) {
            levels_.push_back(std::make_unique<Siblings<Node>>());
            at(depth)->nodes.attach(budget), at(depth)->databases.attach(budget);
        }
        Siblings<Node>* level = at(depth);
        level->nodes.size = level->databases.size = level->next = 0;
        return level;
    }

private:
    std::vector<std::unique_ptr<Siblings<Node>>> levels_;
};

// Cython cannot give a sort a comparison that needs more than the two values.
template <class T>
void sort_with(T* values, size_t count, void* context, bool (*is_less)(void*, const T*, const T*)) {
    auto compare = [=](const T& a, const T& b) { return is_less(context, &a, &b); };
    std::stable_sort(values, values + count, compare);
}

}  // namespace desq

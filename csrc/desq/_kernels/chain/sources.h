// Calls `visit(item, position, group)` for each extension of a source; see extensions.pxd.
#pragma once

#include "chain/extensions.h"
#include "chain/padded.h"

namespace desq {

constexpr size_t SIFTED_AT_ONCE = 1024;

struct Source {
    size_t size;
    ExtensionList* list;
    Symbols symbols;
    Rows rows;
    uint32_t least, width;
    const Snapshot* database;
    size_t start, stop;
    const Selection* selection;
    uint32_t group, opens_group, covered;
    void* excerpt;
};

enum class ExcerptUse { NONE, WRITES, READS };

// A visitor is passed by value and returned, so that its state can stay in registers.
struct Visitor {
    static constexpr bool runs_at_root = true;
    static constexpr bool takes_repeats = true;  // of a position, where two windows overlap
    static constexpr ExcerptUse excerpt_use = ExcerptUse::NONE;
};

template <class Visit>
Visit visit_list(ExtensionList list, Visit visit) {
    for (size_t at = 0; at < list.size; at++)
        visit(list.items[at], list.positions[at], list.groups[at]);
    return visit;
}

// A `RowSize` of 0 says that symbols are items.
template <int RowSize, class Visit>
inline void visit_outputs(
    size_t symbol, const uint16_t* rows, uint32_t position, uint32_t group, Visit& visit
) {
    if (!RowSize) visit(symbol, position, group);
    for (int k = 0; k < RowSize; k++) visit(rows[symbol * RowSize + k], position, group);
}

// A `Width` of 0 stands for any.
template <class Symbol, int RowSize, uint32_t Width, class Visit>
Visit visit_windows(Source& source, Visit visit) {
    const size_t width = Width ? Width : source.width, step = source.least + 1;
    const Symbol* symbols = static_cast<const Symbol*>(source.symbols.data) + step;
    const uint16_t* rows = source.rows.outputs;
    const Snapshot* database = source.database;
    uint32_t group = source.group;
    size_t covered = source.covered;
    Symbol* const excerpt = static_cast<Symbol*>(source.excerpt);
    for (size_t at = source.start, stop = source.stop; at < stop; at++) {
        const size_t last = database[at] >> 1;
        const Symbol* window = symbols + last;
        if (Visit::excerpt_use == ExcerptUse::READS && excerpt) window = excerpt + at * width;
        else prefetch_at(symbols, database[at + SNAPSHOTS_AHEAD] * sizeof(Symbol) / 2);
        if (Visit::excerpt_use == ExcerptUse::WRITES && excerpt)
            for (size_t k = 0; k < width; k++) excerpt[at * width + k] = window[k];
        group += database[at] & 1;
        auto visit_from = [&](size_t first) {
            for (size_t k = first; k < width; k++) {
                const uint32_t position = uint32_t(last + step + k);
                visit_outputs<RowSize>(window[k], rows, position, group, visit);
            }
        };
        if (Visit::takes_repeats || Width == 1 || last >= covered) visit_from(0);
        else visit_from(covered - last);
        covered = last + width;
    }
    source.group = group, source.covered = uint32_t(covered);
    return visit;
}

template <class Symbol, int RowSize, class Visit>
Visit visit_root(Source& source, Visit visit) {
    const Symbol* symbols = static_cast<const Symbol*>(source.symbols.data);
    const uint16_t* rows = source.rows.outputs;
    uint32_t group = source.group;
    for (size_t word = source.start / 64; 64 * word < source.stop; word++) {
        uint64_t starts = source.symbols.starts ? source.symbols.starts[word] : ~uint64_t(0);
        uint64_t chosen = bits_between(word, source.start, source.stop);
        auto visit_at = [&](size_t position, uint64_t opens_group) {
            group += opens_group & 1;
            visit_outputs<RowSize>(symbols[position], rows, uint32_t(position), group, visit);
        };
        if (source.symbols.firsts) chosen &= source.symbols.firsts[word];
        if (chosen && source.selection)
            chosen &= select(symbols + 64 * word, 64, *source.selection);
        starts = first_of_each(chosen, starts, source.opens_group);
        if (chosen == ~uint64_t(0)) {
            for (size_t offset = 0; offset < 64; offset++, starts >>= 1)
                visit_at(64 * word + offset, starts);
        } else {
            for (; chosen; chosen &= chosen - 1)
                visit_at(64 * word + lowest_bit(chosen), starts >> lowest_bit(chosen));
        }
    }
    source.group = group;
    return visit;
}

template <class Symbol>
size_t list_selected_as(Source& source, uint64_t* selected, bool is_known, Snapshot* database) {
    const Symbol* symbols = static_cast<const Symbol*>(source.symbols.data);
    Snapshot* next = database;
    for (size_t word = source.start / 64; 64 * word < source.stop; word++) {
        uint64_t starts = source.symbols.starts ? source.symbols.starts[word] : ~uint64_t(0);
        uint64_t chosen = bits_between(word, source.start, source.stop);
        const bool is_own = selected && !~chosen;  // two shards may share a word
        if (!is_own) chosen &= select(symbols + 64 * word, 64, *source.selection);
        else if (is_known) chosen = selected[word];
        else chosen = selected[word] = select(symbols + 64 * word, 64, *source.selection);
        if (source.symbols.firsts) chosen &= source.symbols.firsts[word];
        starts = first_of_each(chosen, starts, source.opens_group);
        for (; chosen; chosen &= chosen - 1) {
            const uint32_t offset = lowest_bit(chosen);
            *next++ = Snapshot(2 * (64 * word + offset) + (starts >> offset & 1));
        }
    }
    return next - database;
}

// At the root of a copy: writes a snapshot for each selected position, and returns their number.
// The first walk notes the positions in `selected`, unless that is null, for the later ones.
inline size_t list_selected(Source& source, uint64_t* selected, bool is_known, Snapshot* database) {
    auto list = source.symbols.bytes == 1 ? list_selected_as<uint8_t> : list_selected_as<uint16_t>;
    return list(source, selected, is_known, database);
}

template <class Symbol, int RowSize, class Visit>
Visit visit_copy_as(Source& source, Visit visit) {
    if constexpr (Visit::runs_at_root)
        if (!source.database) return visit_root<Symbol, RowSize>(source, visit);
    if (source.width == 1) return visit_windows<Symbol, RowSize, 1>(source, visit);
    if constexpr (!RowSize) {
        switch (source.width) {
            case 2: return visit_windows<Symbol, 0, 2>(source, visit);
            case 3: return visit_windows<Symbol, 0, 3>(source, visit);
            case 4: return visit_windows<Symbol, 0, 4>(source, visit);
            case 5: return visit_windows<Symbol, 0, 5>(source, visit);
            case 6: return visit_windows<Symbol, 0, 6>(source, visit);
            case 7: return visit_windows<Symbol, 0, 7>(source, visit);
        }
    }
    return visit_windows<Symbol, RowSize, 0>(source, visit);
}

template <class Visit>
Visit visit_copy(Source& source, Visit visit) {
    if (source.symbols.bytes == 1) return visit_copy_as<uint8_t, 0>(source, visit);
    if (!source.rows.outputs) return visit_copy_as<uint16_t, 0>(source, visit);
    if (source.rows.size == 1) return visit_copy_as<uint16_t, 1>(source, visit);
    if (source.rows.size == 2) return visit_copy_as<uint16_t, 2>(source, visit);
    if (source.rows.size == 3) return visit_copy_as<uint16_t, 3>(source, visit);
    if (source.rows.size == 4) return visit_copy_as<uint16_t, 4>(source, visit);
    return visit_copy_as<uint16_t, LONGEST_ROW>(source, visit);
}

template <class Visit>
Visit visit_all(Source& source, Visit visit) {
    return source.list ? visit_list(*source.list, visit) : visit_copy(source, visit);
}

struct Sift : Visitor {
    static constexpr bool runs_at_root = false, takes_repeats = false;
    static constexpr ExcerptUse excerpt_use = ExcerptUse::READS;
    const uint64_t* wanted;
    ExtensionList kept;

    void operator()(size_t item, uint32_t position, uint32_t group) {
        kept.items[kept.size] = int32_t(item);
        kept.positions[kept.size] = position, kept.groups[kept.size] = group;
        kept.size += wanted[item / 64] >> item % 64 & 1;
    }
};

// Visits the extensions by the `wanted` items, and maybe others. A bit for each item stays in the
// cache where the visitor's table does not, and a miss there would hold up the visits after it.
template <class Visit>
void visit_wanted(Source& source, const uint64_t* wanted, Visit visit) {
    if (!wanted || !source.database) return void(visit_all(source, visit));
    int32_t items[SIFTED_AT_ONCE];
    uint32_t positions[SIFTED_AT_ONCE], groups[SIFTED_AT_ONCE];
    const Sift sift{{}, wanted, {items, positions, groups}};
    const size_t size = source.stop, part = SIFTED_AT_ONCE / (source.width * source.rows.size);
    for (; source.start < size; source.start = source.stop) {
        source.stop = std::min(source.start + part, size);
        visit = visit_list(visit_copy(source, sift).kept, visit);
    }
    source.start = 0;
}

}  // namespace desq

"""Searches that skip what is not closed, against the filter on a full result.

The corpora are too large for the reference, which test_event_properties.py holds both to.
"""

import random
from itertools import accumulate

import pytest
import reference
from generators import quiet_corpus, random_dag, random_weights
from support import seeds

import desq
from desq._mining import explain, tuning
from desq._mining.arguments import COUNTS
from desq._mining.cover import drop_covered

SETTINGS = {
    "sampled": {},
    "always": {"always_scan_back": True},
    "general-search": {"always_scan_back": True, "without": ["dense search", "bitmap search"]},
}
SKIPPING = {"items_per_thread": 1, "share_interval": 1, "trial_bytes": 0, "always_scan_back": True}
SKIPPING["without"] = ["length filter"]
NO_SUFFIXES = {**SKIPPING, "without": ["length filter", "suffix search"]}
EXPRESSIONS = {
    False: ["[.*(.)]+", "[.*(.)]+", "[.*(.)]{3,}", "[.*(!a)]+", "[.*(.^)]+"],
    True: ["[.*(. & .*)]+", "[.*(. & .?)]+", "[.*(.^ & .^*)]+", "[.*(.)]+"],
}


HEADS = ["(a)", "a", "a (.)", "^(.)", "(a^) .* (!b)", "[a|b] .? (.^)", "(.)", "!a (.){1} .* (b)"]
SET_HEADS = [*HEADS, "(. & .*)", "a (. & .*)", "a (.^ & .^*)", "a (.^ & .^?)", "a & (.)"]
TAILS = ["", "", "", "$", "b", ".* b", ".? .? !a", ".* b .* a"]


def similar_sequences(rng, names, has_baskets, length):
    """Copies of one sequence, each with some events lost, added or swapped."""

    def event():
        return rng.sample(names, rng.randint(1, 2)) if has_baskets else rng.choice(names)

    model = [event() for _ in range(length)]
    if not has_baskets and rng.random() < 0.5:
        model = rng.sample(names, min(length, len(names)))
    rows = []
    for _ in range(rng.choice([2, 3, 5, 9, 63, 64, 65, 90])):
        row = [each for each in model if rng.random() < 0.9]
        row.insert(rng.randint(0, len(row)), event())
        at = rng.randrange(len(row))
        if rng.random() < 0.3:
            row[at - 1], row[at] = row[at], row[at - 1]
        rows.append(row)
    return rows


@pytest.mark.parametrize("has_baskets", [False, True], ids=["items", "baskets"])
@pytest.mark.parametrize("in_context", [False, True], ids=["alone", "in context"])
def test_skipping_changes_no_result(in_context, has_baskets):
    for seed in seeds(60 if in_context else 40):
        rng = random.Random(seed)
        names = list("abcdefghijklmn")[: rng.choice([3, 6, 14])]
        expression = rng.choice(EXPRESSIONS[has_baskets])
        if in_context:
            head = rng.choice(SET_HEADS if has_baskets else HEADS)
            expression = f"{head} {expression} {rng.choice(TAILS)}"
        parents = random_dag(rng, names) if "^" in expression or rng.random() < 0.2 else {}
        length = (7 if has_baskets else 13) // (2 if "^" in expression else 1)
        rows = [*similar_sequences(rng, names, has_baskets, length), ["a", "b"]]
        corpus = quiet_corpus(rows, parents, random_weights(rng, len(rows)))
        support = rng.choice([0.2, 0.4, 0.6])
        full = desq.mine(corpus, expression, min_support=support)
        for kind in ("closed", "maximal"):
            expected = drop_covered(full, closed=kind == "closed")
            for name, knobs in SETTINGS.items():
                with tuning.override(items_per_thread=1, **knobs):
                    options = {"min_support": support, "threads": 1 + seed % 2, kind: True}
                    assert desq.mine(corpus, expression, **options) == expected, (seed, kind, name)


# Without one head and one loop, which the backward scan needs.
OTHER_SHAPES = [
    "{0}? [.*{1}]+",
    "[a {0}|b .* {1} {0}] [.*{1}]*",
    "(a) [.*{0}]+ .* (b)",
    "[.*{0}]+ [.*(!a)]+ .? b",
    "[{0} .* {1} .*]+",
    "{0} [.{{0,3}} {0}]*",
    "{0} [!b* {1}]+ $",
    "{0} [;{{,3}} {0}]+",
    "{0} [.* {1}]+ ;within 6",
    "[.*{0}]+",
]
ELEMENTS = {
    False: ["(.)", "(.)", "(.)", "(!c)", "(.^)"],
    True: ["(. & .*)", "(. & .*)", "(. & .?)", "(.^ & .^?)", "(.)", "(.^)"],
}


@pytest.mark.parametrize("has_baskets", [False, True], ids=["items", "baskets"])
def test_comparing_databases_changes_no_result(has_baskets):
    for seed in seeds(80):
        rng = random.Random(seed)
        names = list("abcdefghijklmn")[: rng.choice([3, 6, 14])]
        elements = rng.choice([[rng.choice(ELEMENTS[has_baskets])], ELEMENTS[has_baskets]])
        expression = rng.choice(OTHER_SHAPES).format(*rng.choices(elements, k=2))
        parents = random_dag(rng, names) if "^" in expression or rng.random() < 0.2 else {}
        length = (6 if has_baskets else 11) // (2 if "^" in expression else 1)
        rows = [*similar_sequences(rng, names, has_baskets, length)[:20], ["a", "b", "c"]]
        times = [list(accumulate(rng.choices([1, 1, 1, 2], k=len(row)))) for row in rows]
        corpus = quiet_corpus(rows, parents, random_weights(rng, len(rows)), times=times)
        count = rng.choice(["sequences", "occurrences"])
        if count == "occurrences":
            corpus = quiet_corpus(rows, parents, rng.choices([1, 2], k=len(rows)), times=times)
        options = {"min_support": rng.randint(1, 4), "count": count, "threads": 1 + seed % 2}
        full = desq.mine(corpus, expression, **options)
        for kind in ("closed", "maximal"):
            with tuning.override(**NO_SUFFIXES):
                found = desq.mine(corpus, expression, **options, **{kind: True})
                best = desq.mine(corpus, expression, **options, **{kind: True}, top_k=1 + seed % 5)
            assert found == drop_covered(full, closed=kind == "closed"), (seed, kind, expression)
            assert best == found[: 1 + seed % 5], (seed, kind, expression)


ANY_HEADS = ["", "", "{0}", "a {0}", "({1} .)", "(a)?", "[(a)|(b .? {1})]", "{0} .{{0,2}} (b)"]
CAPTURED_TAILS = ["", ".* (b)", ".* (a^) .* (!b) $", ".* (.) .? b", "[.* (b)]?", ".* (b & .?)"]
LOOPING_TAILS = [
    ".* (a) [.*{0}]*",
    "[.*{1}]+",
    "[.*(!a)]+ .* b",
    "[.*{0} .*{1}]* $",
    "[.*(a) [.*{1}]+ | .*(b^) .* (.)]",
]


@pytest.mark.parametrize("has_baskets", [False, True], ids=["items", "baskets"])
def test_growing_suffixes_changes_no_result(has_baskets):
    took_part = 0
    for seed in seeds(60):
        rng = random.Random(seed)
        names = list("abcdefghijklmn")[: rng.choice([3, 3, 6, 14])]
        element, other = rng.choices(ELEMENTS[has_baskets], k=2)
        head = rng.choice(ANY_HEADS).format(other, rng.choice([".", "!a"]))
        tail = rng.choice(rng.choice([TAILS, CAPTURED_TAILS, LOOPING_TAILS])).format(element, other)
        expression = f"{head} [.*{element}]{rng.choice(['+', '+', '*', '{2,}'])} {tail}"
        parents = random_dag(rng, names) if "^" in expression or rng.random() < 0.2 else {}
        length = (6 if has_baskets else 11) // (2 if "^" in element + other else 1)
        rows = [*similar_sequences(rng, names, has_baskets, length)[:9], ["a", "b", "c"]]
        corpus = quiet_corpus(rows, parents, rng.choice([None, rng.choices([1, 3], k=len(rows))]))
        count = rng.choice(["sequences", "occurrences", "occurrences"])
        options = {"min_support": rng.randint(1, 5), "count": count, "threads": 1 + seed % 2}
        full = desq.mine(corpus, expression, **options)
        for kind in ("closed", "maximal"):
            with tuning.override(**SKIPPING), explain.recording() as record:
                found = desq.mine(corpus, expression, **options, **{kind: True})
                best = desq.mine(corpus, expression, **options, **{kind: True}, top_k=1 + seed % 5)
            assert found == drop_covered(full, closed=kind == "closed"), (seed, kind, expression)
            assert best == found[: 1 + seed % 5], (seed, kind, expression)
        took_part += any("suffix search" in choice for choice in record.choices)
    assert took_part > len(seeds(60)) // 3


IN_TURNS, AT_ONCE = {"short_length": 0, "first_turn": 1}, {"short_length": 99}
LEAST_LENGTHS = [
    "[.*{0}]{{{n},}}",
    "{0} [.*{0}]{{{n},}}",
    "a .? {1} [.*{0}]{{{n},}} .* (b)",
    "[.*{0} .? {1}]{{{n},}} $",
    "^[{0}|b {1}] [.* [{0}|a]]{{{n},}}",
    "{1}{{2}} [.*{0}]{{{n},}} .* b",
    "{1}? [.*{0}]{{{n},}}",
    "{0} [.* [a & (.*)]]{{{n},}}",
    "{0} [.* {1}]{{{n},}} ;within 6",
]


@pytest.mark.parametrize("has_baskets", [False, True], ids=["items", "baskets"])
def test_leaving_the_least_length_to_a_filter_changes_no_result(has_baskets):
    took_part = 0
    for seed in seeds(60):
        rng = random.Random(seed)
        names = list("abcdefghijklmn")[: rng.choice([3, 6, 14])]
        elements = rng.choices(ELEMENTS[has_baskets], k=2)
        shape = LEAST_LENGTHS[seed % len(LEAST_LENGTHS)]  # so that a short run has each, too
        expression = shape.format(*elements, n=rng.randint(1, 4))
        parents = random_dag(rng, names) if "^" in "".join(elements) else {}
        length = (6 if has_baskets else 11) // (2 if parents else 1)
        rows = [*similar_sequences(rng, names, has_baskets, length)[:9], ["a", "b", "c"]]
        corpus = quiet_corpus(rows, parents, None, times=[range(len(row)) for row in rows])
        options = {"min_support": rng.randint(1, 4), "count": rng.choice(COUNTS)}
        full = desq.mine(corpus, expression, **options)
        for kind, way in zip(
            rng.sample(["closed", "maximal"], 2), (IN_TURNS, AT_ONCE), strict=True
        ):
            knobs = rng.choice([{}, SKIPPING]) | {"without": []} | way
            with tuning.override(**knobs), explain.recording() as record:
                found = desq.mine(corpus, expression, **options, **{kind: True})
                best = desq.mine(corpus, expression, **options, **{kind: True}, top_k=1 + seed % 5)
            assert found == drop_covered(full, closed=kind == "closed"), (seed, kind, expression)
            assert best == found[: 1 + seed % 5], (seed, kind, expression)
        took_part += "shorter patterns" in str(record)
    assert took_part > len(seeds(60)) // 4


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("element", ["(.)", "(. & .*)"])
@pytest.mark.parametrize(
    ("shape", "first"), [("[.*{0}]{{20,}}", 0), ("{0} [.*{0}]{{19,}}", 0), ("0 [.*{0}]{{20,}}", 1)]
)
@pytest.mark.unsanitized
def test_cost_follows_the_answer_with_a_least_length(shape, first, element, count):
    options = {"min_support": 2, "count": count, "memory_limit": "50MB", "closed": True}
    items = tuple((item,) if "&" in element else item for item in range(first, 40))
    with tuning.override(items_per_thread=1, first_turn=1 << 14):
        found = desq.mine([range(40)] * 2, shape.format(element), threads=1 + first, **options)
    assert found == [(items, 2)]


@pytest.mark.parametrize("length", [24, 25, 26])
def test_sequences_under_the_least_length_cost_nothing(length):
    rng = random.Random(0)
    rows = [["a", *rng.sample(range(24), 23)] for _ in range(3_000)] + [["a", *range(25)]] * 2
    options = {"min_support": 2, "closed": True, "memory_limit": "50MB"}
    with tuning.override(**AT_ONCE):
        found = desq.mine(rows, f"a [.*(.)]{{{length + 1},}}", **options)
    assert found == [(tuple(range(25)), 2)] * (length < 25)


@pytest.mark.parametrize("top_k", [None, 5])
@pytest.mark.parametrize("expression", ["[.*(.)]{39,} $", "[.*(.)]{37,} .* (. .)"])
def test_a_least_length_still_spares_the_shorter_closed_patterns(expression, top_k):
    rng = random.Random(1)
    rows = [rng.choices("abcdefghij", k=40) for _ in range(20)]
    options = {"min_support": 1, "closed": True, "memory_limit": "200MB", "top_k": top_k}
    expected = [(items, 1) for items in sorted(map(tuple, rows))]
    assert desq.mine(rows, expression, **options) == expected[:top_k]


MIXED_SETS = ["(c & .*)", "(. & .+)", "(. & .*) & b", "(. & !a*)", "(a^ & .^?)", "(. & .{1,2})"]


@pytest.mark.parametrize("suffix_search", [True, False], ids=["suffixes", "databases"])
def test_skipping_changes_no_result_in_full_baskets(suffix_search):
    """A set's latest event may lack the item that joins it next."""
    for seed in seeds(150):
        rng = random.Random(seed)
        names = list("abcdef")
        element, other = rng.choices(MIXED_SETS + ELEMENTS[True], k=2)
        tail = rng.choice(["", "$", ".* b", ".* {1}", *LOOPING_TAILS]).format(element, other)
        expression = f"{rng.choice(['(a)', 'a (.)', ''])} [.*{element}]{rng.choice('+*')} {tail}"
        if seed % 2:
            expression = "(a) [.*(. & .*)]+ .* (a) [.*(. & .*)]*"
        sizes = [rng.choices([3, 4, 5], k=rng.randint(1, 3)) for _ in range(2)]
        rows = [["a", *(rng.sample(names[1:], n) for n in row), "a"] for row in sizes]
        corpus = quiet_corpus([*rows, [names]], {} if seed % 4 else random_dag(rng, names))
        options = {"min_support": 2, "count": rng.choice(["sequences", "occurrences"])}
        expected = drop_covered(desq.mine(corpus, expression, **options), closed=True)
        with tuning.override(**SKIPPING if suffix_search else NO_SUFFIXES):
            found = desq.mine(corpus, expression, **options, closed=True, threads=1 + seed % 2)
        assert found == expected, (seed, expression)


def test_a_set_may_grow_into_an_earlier_basket_than_its_cover():
    rows = [["s", set("bcd"), set("abc"), "m", "z"], ["s", set("abcd"), "m", "z"]]
    with tuning.override(**SKIPPING):
        found = desq.mine(
            rows, "(s) [.*(. & .*)]* .* (m) [.*(. & .*)]*", min_support=2, closed=True, threads=1
        )
    assert dict(found) == {(("s",), tuple(each), ("m",), ("z",)): 2 for each in ("abc", "bcd")}


@pytest.mark.parametrize("count", ["sequences", "occurrences"])
@pytest.mark.parametrize("element", ["(e & .*)", "(. & .+)", "(. & .*) & e", "(. & !a*)"])
@pytest.mark.unsanitized
def test_cost_follows_the_answer_with_any_kind_of_set(element, count):
    rng = random.Random(0)
    row = tuple(tuple(sorted(["e", *rng.sample("abcdfgh", 2)])) for _ in range(35))
    options = {"min_support": 2, "count": count, "memory_limit": "50MB", "maximal": True}
    assert desq.mine([list(map(list, row))] * 2, f"[.*{element}]+", **options) == [(row, 2)]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("has_baskets", [False, True], ids=["items", "baskets"])
@pytest.mark.parametrize("tail", ["", ".* z", ".* (z)"])
@pytest.mark.unsanitized
def test_cost_follows_the_answer_with_many_starts(tail, has_baskets, threads):
    rng = random.Random(0)
    row = [tuple(sorted(rng.sample("abcdefgh", 1 + has_baskets))) for _ in range(70)]
    corpus = desq.Corpus([[*row, ("z",)]] * 2)
    options = {"count": "occurrences", "memory_limit": "50MB", "threads": threads}
    with tuning.override(items_per_thread=1, share_interval=1):
        found = desq.mine(
            corpus, f"(a) [.*(. & .*)]+ {tail}", min_support=2, closed=True, **options
        )
    end = [] if tail == ".* z" else [("z",)]
    starts = [at for at, event in enumerate(row) if "a" in event and row[at + 1 :] + end]
    assert dict(found) == {
        (("a",), *row[at + 1 :], *end): 2 * rank for rank, at in enumerate(starts, 1)
    }


@pytest.mark.parametrize("element", ["(.)", "(. & .*)"])
@pytest.mark.parametrize("shape", ["[.*{0}]* .* (a) [.*{0}]*", "[.*{0}]+ .* (!b) [.*{0}]+"])
def test_cost_follows_the_answer_with_many_starts_and_several_loops(shape, element):
    row = [*random.Random(0).choices("bcdefghi", k=70), "a", "z"]
    options = {"count": "occurrences", "memory_limit": "50MB", "maximal": True}
    found = desq.mine([row] * 2, shape.format(element), min_support=2, **options)
    assert found == [(tuple((item,) if "&" in element else item for item in row), 2)]


@pytest.mark.parametrize("kind", ["closed", "maximal"])
@pytest.mark.parametrize(
    ("expression", "count"),
    [
        ("[.*(.)]+", "occurrences"),
        ("[.*(. & .*)]+", "occurrences"),
        ("[.*(.^)]+", "occurrences"),
        ("[(0)|(1 2)|2 (.)] [.*(.)]+", "sequences"),
        ("(0) [.*(.)]+ .* (39)", "sequences"),
        ("[(.) .* (.) .*]+", "sequences"),
        ("(.) [.{0,3} (.)]+", "sequences"),
        ("(.) [;{,5} (.)]+", "sequences"),
        ("(.^)+", "sequences"),
    ],
)
@pytest.mark.unsanitized
def test_cost_follows_the_answer_in_any_shape(expression, count, kind):
    hierarchy = {item: 100 + item for item in range(40)}
    corpus = desq.Corpus([range(40)] * 2, hierarchy, times=[range(40)] * 2)
    options = {"min_support": 2, "count": count, "memory_limit": "50MB", kind: True}
    items = tuple((item,) if "&" in expression else item for item in range(40))
    assert desq.mine(corpus, expression, **options) == [(items, 2)]
    options |= {"min_support": None, "top_k": 2}
    assert desq.mine(corpus, expression, **options) == [(items, 2)]


def test_cost_follows_the_answer_with_whole_baskets():
    baskets = [[f"{at:02}{name}" for name in "abc"] for at in range(20)]
    options = {"min_support": 2, "count": "occurrences", "memory_limit": "50MB", "closed": True}
    assert desq.mine([baskets] * 2, **options) == [(tuple(map(tuple, baskets)), 2)]


@pytest.mark.parametrize("count", ["sequences", "occurrences"])
@pytest.mark.parametrize("expression", ["s {}+", "{}+ .* z", "s {}{{2,}}", "(s) {}+ .* (z)"])
@pytest.mark.unsanitized
def test_cost_follows_the_answer_with_large_baskets(expression, count):
    baskets = [tuple(f"{name}{at:02}" for at in range(25)) for name in "abc"]
    row = [("s",), *baskets, ("z",)]
    options = {"min_support": 2, "count": count, "memory_limit": "50MB", "closed": True}
    found = desq.mine([list(map(list, row))] * 2, expression.format("[.*(. & .*)]"), **options)
    first, stop = expression.startswith("s"), -1 if expression.endswith("z") else None
    assert found == [(tuple(row[first:stop]), 2)]


@pytest.mark.parametrize("copies", [2, 100])
@pytest.mark.parametrize("period", [7, 60])
def test_cost_follows_the_answer_with_repeats_and_many_copies(copies, period):
    row = [at % period for at in range(60)]
    found = desq.mine([row] * copies, min_support=2, closed=True, memory_limit="50MB")
    assert found == [(tuple(row), copies)]


@pytest.mark.parametrize("kind", ["closed", "maximal"])
@pytest.mark.parametrize(
    ("expression", "first", "stop"),
    [
        ("(0) [.*(.)]+", 0, 40),
        ("0 [.*(.)]+", 1, 40),
        ("^(.) [.*(.)]*", 0, 40),
        ("[(.).*]+ 39", 0, 39),
        ("3 .* (7) [.*(.)]+ $", 7, 40),
        ("0 [.*(. & .*)]+", 1, 40),
    ],
)
def test_cost_follows_the_answer_in_a_context(expression, first, stop, kind):
    options = {"min_support": 2, "memory_limit": "50MB", kind: True}
    items = tuple((item,) if "&" in expression else item for item in range(first, stop))
    assert desq.mine([range(40)] * 2, expression, **options) == [(items, 2)]


def test_the_filter_counts_against_the_memory_limit():
    patterns = desq.mine([range(14)], min_support=1)
    with pytest.raises(desq.MemoryLimitError):
        drop_covered(patterns, closed=True, memory_limit=1_000_000)


@pytest.mark.parametrize("count", ["sequences", "occurrences"])
@pytest.mark.parametrize("element", ["(. & .*)", "(.^ & .^*)"])
@pytest.mark.parametrize("shape", ["[.*{0}]* .* (m) [.*{0}]*", "^{0} [.{{0,2}} {0}]+ .* (m)"])
@pytest.mark.unsanitized
def test_cost_follows_the_answer_whatever_the_order_of_names(shape, element, count):
    rng = random.Random(0)
    row = [*(tuple(sorted(rng.sample("abcdefghij", 2))) for _ in range(35)), ("m",)]
    corpus = desq.Corpus([list(map(list, row))] * 2, {"b": "B", "c": "B", "g": "A"})
    options = {"count": count, "memory_limit": "50MB", "maximal": True}
    assert desq.mine(corpus, shape.format(element), min_support=2, **options) == [(tuple(row), 2)]


@pytest.mark.parametrize("expression", ["(.){1,5}", "(.^){1,3}", "(.) [.? (.)]{0,3}"])
def test_covers_among_the_runs_of_a_search(expression):
    """A search lists many patterns just before their extensions, which the filter makes use of."""
    parents = {"a": ["X"], "b": ["X"]}
    for seed in seeds(10):
        rng = random.Random(seed)
        sequences = [["a", "b"], *(rng.choices("abcdef", k=rng.randint(1, 9)) for _ in range(8))]
        full = desq.mine(desq.Corpus(sequences, hierarchy=parents), expression, min_support=1)
        for closed in (True, False):
            expected = reference.uncovered(list(full), parents, closed=closed)
            assert list(drop_covered(full, closed=closed)) == expected, seed

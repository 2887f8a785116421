"""`mine`, `search` and `find` where many occurrences cross the same long gap."""

import itertools
import random

import generators
import pytest
import reference
import spelling
from support import seeds

import desq
from desq._mining import explain

PARENTS = {"a": ["X"], "b": ["X"]}
OUTPUTS = ["(a)", "(b)", "(.)", "(X^)", "(z)", "(. & .?)", "[(a)|(c) c]", "(b)+", "(c)?"]
TESTS = ["c", "z", ".", "!a", "[a|b c]"]
LONG_GAPS = [".*", ".*", ".{2,}", ".{0,30}", ";{1,}", ";{9,}", ";{3,40}", ".* ;{2,}", "[.* c]?"]
SHORT_GAPS = ["", "", ".?", ";{,2}"]
REPEATS = 250_000


def random_expression(rng):
    parts = [rng.choice(OUTPUTS[:4]), rng.choice(LONG_GAPS), rng.choice(OUTPUTS + TESTS)]
    for _ in range(rng.choice([0, 1, 1, 2])):
        parts += [rng.choice(LONG_GAPS + 2 * SHORT_GAPS), rng.choice(OUTPUTS + 2 * TESTS)]
    return " ".join([rng.choice(["", "", "", "c .?"]), *parts, rng.choice(["", "", ";within 45"])])


def random_sequence(rng, length):
    """With its times."""
    events = ["a", "b", "c", "z", {"a", "c"}]
    sequence = rng.choices(events, [8, 4, 4, 0.5, rng.choice([0, 1])], k=length)
    return sequence, list(itertools.accumulate(rng.choices([0, 1, 1, 3], k=length)))


@pytest.mark.filterwarnings("ignore:this matches where some event other than:desq.DesqWarning")
def test_occurrences_across_long_gaps_follow_the_definition():
    checked = 0
    for seed in seeds(120):
        rng = random.Random(seed)
        expression, (sequence, times) = random_expression(rng), random_sequence(rng, 70)
        try:
            expected = reference.occurrences(
                sequence, spelling.read(expression), PARENTS, times, budget=60_000
            )
        except reference.TooManyRunsError:
            continue
        corpus = generators.quiet_corpus([sequence, [*"abcz"]], PARENTS, times=[times, [0] * 4])
        hits = [hit[2:] for hit in desq.search(corpus, expression) if hit.sequence == 0]
        assert hits == expected, (seed, expression)
        for sought, _ in expected[-1:]:
            matches = desq.find(corpus, expression, sought, count="occurrences")
            assert [match.positions for match in matches if match.sequence == 0] == [
                positions for items, positions in expected if items == sought
            ], (seed, expression)
        checked += 1
    assert checked >= len(seeds(120)) // 4


@pytest.fixture(scope="module")
def one_long_sequence():
    sequence = [*"abc" * REPEATS, "z"]
    return desq.Corpus([sequence], times=[range(len(sequence))])


@pytest.mark.parametrize(
    ("expression", "pattern"),
    [
        ("(a) ;{1,} (b)", "ab"),
        ("(a) .* (z)", "az"),
        ("(a) ;{,500000} (b)", "ab"),
        ("(a) .* (b) (c)", "abc"),
        ("(a) .* b (c)", "ac"),
        ("(a) ;{1,} b ;{1,} (c)", "ac"),
        ("(a) ;{1,} (b) ;{1,} (z)", "abz"),
    ],
)
@pytest.mark.unsanitized
def test_cost_follows_the_answer_on_one_long_sequence(one_long_sequence, expression, pattern):
    """A scan of the gap for each occurrence would read some 10**11 events."""
    assert sum(1 for _ in desq.search(one_long_sequence, expression)) == REPEATS
    matches = desq.find(one_long_sequence, expression, list(pattern), count="occurrences")
    assert [match.positions[0] for match in matches] == list(range(0, 3 * REPEATS, 3))


@pytest.mark.parametrize("gap", [".*", ";{1,}", ";{,900000}", "!z*"])
@pytest.mark.unsanitized
def test_occurrences_are_counted_without_reading_a_gap_for_each_start(one_long_sequence, gap):
    found = desq.mine(one_long_sequence, f"(.) {gap} (.)", min_support=1, count="occurrences")
    expected = {(x, y): REPEATS - (y <= x) for x in "abc" for y in "abcz"}
    assert dict(iter(found)) == expected


def test_a_wait_in_a_corpus_without_times_is_a_long_gap_too():
    corpus, expression = [[*"ab" * 500, "z", "b"]], "(a) ;{, without z} (.)"
    with explain.recording() as explanation:
        found = desq.mine(corpus, expression, min_support=1, count="occurrences")
    assert found == [(("a", "b"), 500), (("a", "z"), 500), (("a", "a"), 499)]
    assert "event search" in str(explanation)

"""`rules`: finds the frequent rules, counts their sides, and ranks them."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from desq._arrays import Counts
from desq._corpus import Corpus, view_of
from desq._expression import parse_rule
from desq._kernels.results import gather
from desq._mining import arguments, ranks
from desq._mining.arguments import INT64_MAX, Sequences
from desq._mining.mine import check_occurrences_fit
from desq._mining.rules.counting import BySequences, by_events
from desq._results import RuleQuery, Rules


def rules(
    corpus: Sequences,
    antecedent: str = "(.)",
    consequent: str = "(.)",
    *,
    gap: str = ".*",
    count: str = "sequences",
    rank: str = "confidence",
    min_support: int | float | str,
    min_confidence: float | str = 0,
    top_k: int | None = None,
    algorithm: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
) -> Rules:
    """Finds the rules `x => y`, where enough sequences have x, then the gap, and then y.

    Args:
        corpus: A `Corpus`, or plain sequences of items.
        antecedent: The expression that reports x. It may start with `^`.
        consequent: The expression that reports y. It may end with `$`.
        gap: What lies between them: `""` is nothing, and `";{,7d}"` up to a week.
        count: With `"occurrences"`, the unit is the event at which x ends. The confidence is then
            the chance that y follows such an event, and the lift compares that with all events.
        rank: `"confidence"`, `"lift"`, or with occurrences `"significance"`, which is G².
        min_support: Of the whole rule, as for `mine`.
        min_confidence: The least share, of the sequences or events with x, that support the rule.
        top_k: Returns only the first `top_k` rules.

    The other arguments are those of `mine`.
    """
    support, occurrences = ranks.counted_support(min_support, count)
    rank, confidence = ranks.rule_rank(rank, occurrences), arguments.min_confidence(min_confidence)
    top_k = arguments.top_k(top_k)
    options = arguments.run_options(algorithm, threads, memory_limit, progress)
    parts = parse_rule(antecedent, gap, consequent)
    corpus = arguments.as_corpus(corpus)
    floor = arguments.support_count(support, view_of(corpus).total_weight)

    events = _all_events(corpus) if occurrences else None
    counting = (by_events if occurrences else BySequences)(parts, corpus, options, floor)
    xs, ys, supports = counting.rules()
    x_supports, y_supports = counting.sides(xs, ys)
    if confidence:
        kept = np.flatnonzero(reach_share(supports, x_supports, confidence))
        xs, ys = gather(*xs, kept), gather(*ys, kept)
        supports, x_supports = supports[kept], x_supports[kept]
        y_supports = None if y_supports is None else y_supports[kept]
    if y_supports is None:
        y_supports = counting.consequents(ys)

    query = RuleQuery(
        antecedent,
        gap,
        consequent,
        floor,
        float(confidence),
        corpus,
        top_k,
        parts[0].has_sets,
        parts[2].has_sets,
        count,
        rank,
        events,
    )
    every = Rules(xs, ys, supports, x_supports, y_supports, view_of(corpus).dictionary, query)
    return every if top_k is None else every._head(top_k)


def _all_events(corpus: Corpus) -> int:
    check_occurrences_fit(corpus)
    view = view_of(corpus)
    return int(view.offsets[-1] if view.weights is None else np.diff(view.offsets) @ view.weights)


def reach_share(parts: Counts, wholes: Counts, share: Fraction) -> np.ndarray:
    fits = (int(wholes.max(initial=0)) + 1) * share.denominator <= INT64_MAX
    kind = np.int64 if fits else object
    return np.asarray(
        parts.astype(kind) * share.denominator >= wholes.astype(kind) * share.numerator, bool
    )

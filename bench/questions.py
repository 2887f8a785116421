"""Times the rankings of contrasts and rules beside the plain calls, and measures their statistics.

The timings need a quiet machine. The statistics, which are the rate of false findings and the
accuracy of models on chosen patterns, are the same on any machine. They need scikit-learn.
"""

from __future__ import annotations

import argparse
import math
import random
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from statistics import geometric_mean, mean
from typing import Any

import numpy as np

import desq
from bench.pairs import median_ratio
from bench.records import describe_machine
from bench.report import table
from bench.workloads.suites import DATA
from desq._mining import explain, tuning

_RANKING_TARGET, _RULES_TARGET, _POINTS_TARGET = 2, 2, 3
_COVER_ROWS, _FEATURES, _FOLDS, _SHUFFLES = 10, 200, 5, 19
_SPLITS = 3  # on a set of 200 sequences, the choice of folds moves a result by several points
_SECONDS = 0.5  # for each pair of calls
_SMALL_SETS = ("aslbu", "auslan2", "context", "pioneer", "skating")


class WrongResult(Exception):
    pass


def _check(holds: object, what: str) -> None:
    if not holds:
        raise WrongResult(what)


@cache
def _whole(name: str) -> desq.Corpus:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", desq.DesqWarning)  # the log's start and complete events
        if name == "jmlr":
            return desq.read(DATA / "text" / "jmlr.txt.gz")
        if name == "loans":
            return desq.read(DATA / "process" / "bpic2012.xes.gz")
    if name == "proteins":
        return desq.read(DATA / "protein" / "proteins.fasta.gz")[::25]
    if name == "retail":
        columns = {"sequence": "household_id", "order": "transaction_timestamp"}
        events = DATA / "retail" / "events.csv.gz"
        return desq.read(events, **columns, item="product_id", baskets=True)[:600]
    path = DATA / "labelled" / f"{name}.csv.gz"
    return desq.read(path, item="items", item_separator=" ", label="label")


def _drawn(name: str, rng: random.Random, scale: float) -> desq.Corpus:
    """Most of a corpus's sequences, so that no seed gives the same data twice."""
    corpus = _whole(name)
    return corpus[sorted(rng.sample(range(len(corpus)), round(0.9 * min(scale, 1) * len(corpus))))]


def _contrasts(rng: random.Random, scale: float) -> Iterator[tuple[str, str, Any]]:
    for name in ("hdfs", "splice", "skating", "context"):
        corpus = _drawn(name, rng, scale)
        target = "anomaly" if name == "hdfs" else rng.choice(sorted(set(corpus.labels)))
        runs = desq.ngrams(1, rng.randint(3, 6))
        for expression in (runs, desq.subsequences(1, 3, max_gap=rng.choice([1, 2, 4, None]))):
            call = partial(desq.contrast, corpus, expression, target=target, threads=1)
            yield name, expression, call


def time_contrasts(rng: random.Random, scale: float) -> None:
    rows, ratios = [], []
    for name, expression, call in _contrasts(rng, scale):
        ranked = partial(call, rank="significance")
        ratio, plain, significant = median_ratio(call, ranked, seconds=_SECONDS * scale)
        best = [found.to_arrow(statistics=True)["log_likelihood"] for found in (plain, significant)]
        _check(max(best[0].to_pylist()) <= best[1][0].as_py() + 1e-7, f"the best G² of {name}")
        covering = partial(ranked, cover=True, top_k=_COVER_ROWS)
        cost, _, cover = median_ratio(call, covering, seconds=_SECONDS * scale)
        _check(cover[:1] == list(significant[:1]), f"the first row of the cover of {name}")
        ratios.append((ratio, cost / len(cover)))
        rows.append([name, f"`{expression}`", f"{ratio:.2f}×", f"{len(cover)}", f"{cost:.1f}×"])
    print(table(["Data", "Expression", "Significance", "Rows of the cover", "Cover"], rows))
    by_significance, by_cover = zip(*ratios, strict=True)
    _verdict("significance over difference", by_significance, _RANKING_TARGET)
    _verdict("a cover of k rows over k contrasts", by_cover, 1)


def _rules(rng: random.Random) -> Iterator[tuple[str, str, str, int]]:
    """The data, the antecedent, the gap and the least support."""
    short = f".{{0,{rng.randint(2, 5)}}}"
    for antecedent, gap in (("(.)", ""), ("(.)", short), ("(.)", ".*"), ("(.){1,3}", "")):
        yield "jmlr", antecedent, gap, 20 if gap == ".*" else 5
    wait = f";{{,{rng.randint(1, 7)}d}}"
    for antecedent, gap in (("(.)", ""), ("(.)", ".*"), ("(.)", wait), ("(.){1,2}", ".*")):
        yield "loans", antecedent, gap, 50
    yield "loans", "(.) .* (.)", ".*", 50
    yield "hdfs", "(.)", ".*", 50
    yield from (("retail", "(.)", gap, 20) for gap in ("", wait))


def time_rules(rng: random.Random, scale: float) -> None:
    rows, ratios, corpus_of = [], [], cache(partial(_drawn, rng=rng, scale=scale))
    for name, antecedent, gap, support in _rules(rng):
        call = partial(
            desq.rules, corpus_of(name), antecedent, gap=gap, min_support=support, threads=1
        )
        by_events = partial(call, count="occurrences")
        ratio, plain, found = median_ratio(call, by_events, seconds=_SECONDS * scale)
        # Each sequence that supports a rule has an event that does.
        supports = {rule[:2]: rule.support for rule in found}
        _check(all(supports[rule[:2]] >= rule.support for rule in plain), f"the rules of {name}")
        with tuning.override(without=["rigid antecedents", "rule table"]):
            _check(by_events() == found, f"the fast paths on {name}")
        ratios.append(ratio)
        counts = f"{len(plain):,}", f"{len(found):,}"
        rows.append([name, f"`{antecedent}`", f"`{gap or ' '}`", *counts, f"{ratio:.2f}×"])
    print(table(["Data", "Antecedent", "Gap", "By sequences", "By occurrences", "Time"], rows))
    _verdict("rules by occurrences over rules by sequences", ratios, _RULES_TARGET)


def time_long_gaps(rng: random.Random, scale: float) -> None:
    """Occurrences in corpora of long sequences, with and without the event search."""
    rows = []
    for name, support in (("jmlr", 50), ("context", 500), ("proteins", 50), ("retail", 2_000)):
        corpus = _drawn(name, rng, scale)
        for expression in ("(.) .* (.)", "(.) .* (.) (.)"):
            call = partial(
                desq.mine, corpus, expression, min_support=support, count="occurrences", threads=1
            )
            with explain.recording() as explanation:
                call()
            if "event search" in str(explanation):
                slower = tuning.override(without=["event search"])(call)
                gain, found, expected = median_ratio(call, slower, seconds=_SECONDS * scale)
                _check(found == expected, f"the event search on {name}")
                rows.append([name, f"`{expression}`", f"{gain:.2f}×"])
    print(table(["Data", "Occurrences of", "Gain of the event search"], rows), end="\n\n")


def _verdict(what: str, ratios: Sequence[float], target: float) -> None:
    met = sum(ratio <= target for ratio in ratios)
    print(
        f"{what}: {geometric_mean(ratios):.2f}× as a geometric mean, and at worst "
        f"{max(ratios):.2f}×. The target of at most {target}× holds for {met} of {len(ratios)}.\n"
    )


def false_findings(rng: random.Random, scale: float) -> None:
    """With 19 shuffles, only a best pattern above all of theirs has a p-value of 0.05."""
    trials, corpus = max(round(200 * scale), 1), _drawn("splice", rng, 0.1)
    labels, corrected, plain = list(corpus.labels), 0, 0
    for trial in range(trials):
        shuffled = desq.Corpus(corpus, labels=rng.sample(labels, len(labels)))
        options = {"target": "EI", "rank": "significance", "top_k": 1, "threads": 1}
        call = partial(desq.contrast, shuffled, "(.){3,5}", **options)
        corrected += call(permutations=_SHUFFLES, seed=trial)[0].p_value <= 0.05
        plain += call()[0].p_value <= 0.05
    spread = math.sqrt(0.05 * 0.95 / trials)
    print(
        f"Shuffled labels: the best p-value is at most 0.05 in {corrected / trials:.1%} of "
        f"{trials} trials, and in {plain / trials:.0%} without permutations. "
        f"The target is 5%, with a standard error of {spread:.1%}.\n"
    )


def _accuracy(corpus: desq.Corpus, seed: int, expression: str, **options: Any) -> float:
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import RepeatedStratifiedKFold

    from desq.sklearn import PatternVectorizer

    labels, right = np.array(corpus.labels), 0
    folds = RepeatedStratifiedKFold(n_splits=_FOLDS, n_repeats=_SPLITS, random_state=seed)
    for train, test in folds.split(labels, labels):
        vectorizer = PatternVectorizer(expression, threads=1, **options)
        features = vectorizer.fit_transform(corpus[train], labels[train])
        model = LogisticRegression(max_iter=1_000).fit(features, labels[train])
        right += int((model.predict(vectorizer.transform(corpus[test])) == labels[test]).sum())
    return 100 * right / (_SPLITS * len(labels))


def accuracies(rng: random.Random, scale: float) -> None:
    rows, gains = [], []
    for name in (*_SMALL_SETS, "splice"):
        # Nearly every strand of DNA has every short subsequence, so there the patterns are runs.
        expression = desq.ngrams(1, 6) if name == "splice" else desq.subsequences(1, 3)
        corpus = _whole(name) if scale >= 1 else _drawn(name, rng, max(scale, 0.5))
        accuracy = partial(_accuracy, corpus, rng.randrange(2**32))
        plain = accuracy("(.)", min_support=1), accuracy(expression, top_k=_FEATURES)
        chosen = accuracy(expression, top_k=_FEATURES, select="contrast")
        gains.append(chosen - max(plain))
        rows.append([name, *(f"{value:.1f}%" for value in (*plain, chosen)), f"{gains[-1]:+.1f}"])
    print(table(["Data", "Single items", "Frequent", "By contrast", "Gain"], rows))
    print(
        f"Features by contrast: {mean(gains):+.1f} points on average, and at worst "
        f"{min(gains):+.1f}. The targets are above 0, and at least -{_POINTS_TARGET}.\n"
    )


_PARTS: dict[str, list[Callable[[random.Random, float], None]]] = {
    "timings": [time_contrasts, time_rules, time_long_gaps],
    "statistics": [false_findings, accuracies],
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.questions", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scale", type=float, default=1, help="a share of the data and the time")
    parser.add_argument("--only", choices=_PARTS)
    args = parser.parse_args(arguments)
    print(describe_machine(), end="\n\n")
    try:
        for part in [args.only] if args.only else _PARTS:
            for measure in _PARTS[part]:
                measure(random.Random(f"{measure.__name__} {args.seed}"), args.scale)
    except WrongResult as error:
        print(f"wrong result: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""Results with given rows, made without mining. An element is an item, or a tuple of items."""

from itertools import accumulate

import numpy as np

import desq
from desq._arrays import JOINED
from desq._corpus import view_of
from desq._results import ContrastQuery, Contrasts, Query, RuleQuery, Rules


def elements(pattern):
    return [element if isinstance(element, tuple) else (element,) for element in pattern]


def has_sets(patterns):
    return any(isinstance(element, tuple) for pattern in patterns for element in pattern)


def corpus_of(patterns, total=None):
    """One sequence with all their items."""
    items = [item for pattern in patterns for element in elements(pattern) for item in element]
    return desq.Corpus([items], weights=None if total is None else [total])


def flat(patterns, corpus):
    rows = [
        [
            view_of(corpus).dictionary.table.find(str(item)) | (JOINED if place else 0)
            for element in elements(pattern)
            for place, item in enumerate(element)
        ]
        for pattern in patterns
    ]
    offsets = np.fromiter(accumulate(map(len, rows), initial=0), np.int64)
    return np.array([item for row in rows for item in row], np.int32), offsets


def columns(rows, width):
    return np.array(list(rows), np.int64).reshape(-1, width).T.copy()


def patterns_with(supports, total=None):
    """`supports` maps each pattern to its support."""
    corpus = corpus_of(supports, total)
    query = Query("(.)+", 1, corpus, has_sets=has_sets(supports))
    counts = columns(supports.values(), 1)
    return desq.Patterns(*flat(supports, corpus), *counts, view_of(corpus).dictionary, query)


def rules_with(supports, total):
    """`supports` maps (antecedent, consequent) to the rule's support, and the two sides' own."""
    left, right = [x for x, _ in supports], [y for _, y in supports]
    corpus = corpus_of(left + right, total)
    query = RuleQuery("(.)+", ".*", "(.)+", 1, 0, corpus, None, has_sets(left), has_sets(right))
    counts = columns(supports.values(), 3)
    return Rules(
        flat(left, corpus), flat(right, corpus), *counts, view_of(corpus).dictionary, query
    )


def contrasts_with(supports, target_weight, other_weight):
    """`supports` maps each pattern to its two supports. All p-values are 0.25."""
    corpus = corpus_of(supports)
    query = ContrastQuery(
        "(.)+", "left", 1, corpus, None, target_weight, other_weight, 0, has_sets(supports)
    )
    counts, p_values = columns(supports.values(), 2), np.full(len(supports), 0.25)
    return Contrasts(*flat(supports, corpus), *counts, p_values, view_of(corpus).dictionary, query)

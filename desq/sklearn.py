"""Patterns as features for scikit-learn. Needs `pip install scikit-learn`."""

from __future__ import annotations

from collections.abc import Iterator, MappingView, Set
from itertools import chain
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from desq._arrays import JOINED, Ids
from desq._corpus import Corpus, Hierarchy, HierarchyLike, view_of
from desq._errors import ArgumentError, DataError
from desq._expression import quote
from desq._mining import arguments, compile, mine, ranks
from desq._mining.arguments import Sequences
from desq._mining.contrast.features import telling_patterns
from desq._mining.contrast.groups import Groups, checked_groups
from desq._mining.matching import Matcher
from desq._optional import require
from desq._results import Pattern

require("sklearn", "desq.sklearn", "scikit-learn")

from scipy.sparse import csr_matrix  # noqa: E402
from sklearn.base import BaseEstimator, TransformerMixin  # noqa: E402
from sklearn.utils.multiclass import check_classification_targets  # noqa: E402
from sklearn.utils.validation import check_is_fitted, column_or_1d  # noqa: E402

if TYPE_CHECKING:
    from numpy.typing import NDArray

__all__ = ["PatternVectorizer"]

_SELECTIONS = ("frequent", "contrast")


class PatternVectorizer(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turns sequences into a sparse 0/1 matrix, with a column for each chosen pattern.

    A cell is 1 if `expression` generates the pattern from the sequence. The arguments are those
    of `desq.mine` and `desq.Corpus`. After `fit`, `patterns_` lists the columns' patterns.
    Baskets may be in plain sequences; for times and weights, `X` is a `Corpus`. It may also be
    a table or an array with one column, whose cells are the sequences.

    `select="frequent"` takes the patterns that `desq.mine` finds. `select="contrast"` uses the
    classes in `y`: each gives its share of the `top_k` patterns, by significance and without near
    copies. `min_support` then applies within a class.
    """

    _joins: Ids | int = 0  # the JOINED bit of each item of `_columns`; release 0.1 had no sets
    select = "frequent"  # for the pickles of releases that had no choice

    def __init__(
        self,
        expression: str,
        *,
        min_support: int | float | None = None,
        hierarchy: HierarchyLike | None = None,
        top_k: int | None = None,
        closed: bool = False,
        maximal: bool = False,
        threads: int | None = None,
        select: str = "frequent",
    ) -> None:
        self.expression = expression
        self.min_support = min_support
        self.hierarchy = hierarchy
        self.top_k = top_k
        self.closed = closed
        self.maximal = maximal
        self.threads = threads
        self.select = select

    def fit(self, X: Sequences, y: object = None) -> PatternVectorizer:
        """Mines the patterns of `X`, which is a `Corpus` or plain sequences."""
        by_contrast = ranks.one_of("select", self.select, _SELECTIONS) == "contrast"
        corpus = _corpus(X, self._lasting_hierarchy())
        self.patterns_ = self._telling(corpus, y) if by_contrast else self._frequent(corpus)
        # A corpus pickles in the versioned file format. Its dictionary keeps every name seen
        # here, so the expression still compiles for data that lacks some.
        columns = [_elements(pattern.items) for pattern in self.patterns_]
        self._columns = _with_names_of(corpus, map(chain.from_iterable, columns))
        places = (place for column in columns for items in column for place in range(len(items)))
        self._joins = np.fromiter((JOINED if place else 0 for place in places), np.int32)
        return self

    def _frequent(self, corpus: Corpus) -> list[Pattern]:
        found = mine(
            corpus,
            self.expression,
            min_support=self.min_support,
            top_k=self.top_k,
            closed=self.closed,
            maximal=self.maximal,
            threads=self.threads,
            progress=False,
        )
        return list(found)

    def _telling(self, corpus: Corpus, y: object) -> list[Pattern]:
        if self.top_k is None:
            raise ArgumentError("select='contrast' needs the number of features, as in top_k=100")
        if self.closed or self.maximal:
            raise ArgumentError(
                "select='contrast' drops near copies itself, so leave out closed and maximal"
            )
        top_k = arguments.positive_integer("top_k", self.top_k)
        support = arguments.min_support(1 if self.min_support is None else self.min_support)
        options = arguments.run_options("auto", self.threads, None, False)
        classes = _classes(corpus, y)
        return telling_patterns(corpus, self.expression, classes, top_k, support, options)

    def transform(self, X: Sequences) -> csr_matrix:
        """An item that `fit` did not see counts through its ancestors, if it has any."""
        check_is_fitted(self, "patterns_")
        corpus = _with_names_of(self._columns, _checked(X))
        patterns, id_of = view_of(self._columns), view_of(corpus).dictionary.id_of
        ids = np.array([id_of(name) for name in patterns.dictionary.names], np.int32)
        automaton = compile(self.expression, corpus)
        items, offsets = ids[patterns.items] | self._joins, patterns.offsets
        rows, columns = Matcher(corpus, automaton, items, offsets, threads=self.threads).pairs.T
        ones = np.ones(len(rows), np.int64)
        return csr_matrix((ones, (rows, columns)), shape=(len(corpus), len(self.patterns_)))

    def fit_transform(self, X: Sequences, y: object = None) -> csr_matrix:
        """Reads `X` once, so it may be a generator."""
        corpus = _corpus(X, self._lasting_hierarchy())
        return self.fit(corpus, y).transform(corpus)

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        """Each column's pattern as an expression would name it, such as `ink & pen 'red cap'`."""
        check_is_fitted(self, "patterns_")
        names = [
            " ".join(" & ".join(map(quote, items)) for items in _elements(pattern.items))
            for pattern in self.patterns_
        ]
        return np.array(names, dtype=object)

    def _lasting_hierarchy(self) -> HierarchyLike | None:
        # A generator can be read once, and neither it nor `dict.items()` can be copied.
        if isinstance(self.hierarchy, Iterator | MappingView):
            self.hierarchy = Hierarchy(self.hierarchy)
        return self.hierarchy

    def __sklearn_clone__(self) -> Any:
        self._lasting_hierarchy()
        return super().__sklearn_clone__()

    def __getstate__(self) -> Any:
        self._lasting_hierarchy()
        return super().__getstate__()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.target_tags.required = self.select == "contrast"
        return tags


def _checked(sequences: Sequences) -> Sequences:
    """Takes the column out of a table of one, which `ColumnTransformer` passes for `[0]`."""
    given: Any = sequences
    # The type is asked, since a Series shows its labels as attributes.
    if hasattr(type(given), "columns") and not isinstance(given, Corpus):
        names = list(given.column_names if hasattr(type(given), "column_names") else given.columns)
        if len(names) != 1:
            raise ArgumentError(
                f"expected one column of sequences, not a table of {len(names)} columns: "
                "pass table['column']"
            )
        sequences = given[names[0]]
    elif isinstance(given, np.ndarray) and _is_column_of_sequences(given):
        sequences = given[:, 0]
    return sequences


def _is_column_of_sequences(array: NDArray[Any]) -> bool:
    """A cell that is an item or a set cannot be a sequence, so it is its row's only event."""
    has_one_column = array.shape[1:2] == (1,)
    return has_one_column and not all(isinstance(row[0], str | Integral | Set) for row in array)


def _classes(corpus: Corpus, y: object) -> list[Groups]:
    """Each class against the rest, in scikit-learn's order of the classes."""
    if y is None:
        raise ArgumentError(
            "select='contrast' needs the classes: call fit(X, y), or fit(corpus, corpus.labels)"
        )
    try:
        labels = column_or_1d(y)
        check_classification_targets(labels)
        names, codes = np.unique(labels, return_inverse=True)
    except (ValueError, TypeError) as error:
        raise DataError(
            f"select='contrast' needs one class for each sequence in y: {error}"
        ) from None
    if len(codes) != len(corpus):
        raise DataError(f"y has {len(codes):,} classes for {len(corpus):,} sequences")
    counted = np.unique(
        codes if (weights := view_of(corpus).weights) is None else codes[weights > 0]
    )
    if len(counted) < 2:
        raise DataError(f"select='contrast' needs two classes or more, but y has {len(counted)}")
    return [checked_groups(corpus, codes == code, str(names[code])) for code in counted]


def _corpus(sequences: Sequences, hierarchy: HierarchyLike | None) -> Corpus:
    if isinstance(sequences, Corpus) and hierarchy is None:
        return sequences
    return Corpus(_checked(sequences), hierarchy)


def _elements(items: tuple[Any, ...]) -> list[tuple[str | int, ...]]:
    return [element if isinstance(element, tuple) else (element,) for element in items]


def _with_names_of(known: Corpus, sequences: Sequences) -> Corpus:
    """The sequences may hold only inner items, which `Corpus` would take for a fault."""
    hierarchy = Hierarchy._from_edges(view_of(known).dictionary.edges())
    corpus = sequences if isinstance(sequences, Corpus) else Corpus(sequences)
    return Corpus._from_raw(view_of(corpus).parts().copy(), hierarchy)

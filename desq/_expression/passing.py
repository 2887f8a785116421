"""Finds the events of a corpus that pass a form, or at which conditions hold."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._corpus.letters import MAX_LETTERS, Baskets
from desq._errors import ArgumentError, DataError, DesqError
from desq._expression import tree
from desq._expression.carets import error_at, excerpt
from desq._expression.event_tests import (
    ANY_ITEM,
    Absence,
    Comparison,
    Conditions,
    Form,
    Names,
    PlainNames,
    Resolver,
    by_conditions,
)
from desq._expression.parser import parse_form
from desq._kernels.automaton import (
    clear_where_seen,
    events_near,
    flag_descendants,
    flags_of_letters,
    group_by_code,
)

if TYPE_CHECKING:
    from desq._corpus import Column, CorpusView, Dictionary

Flags: TypeAlias = NDArray[np.bool_]

_SPARSE = 1 / 8  # with a smaller share of the events in question, only those are compared


def form_of(view: CorpusView, text: str) -> Form:
    """Reads a name of the corpus as it stands, or else a form."""
    if not isinstance(text, str):
        raise ArgumentError(f'a test is a str such as "pay", not {excerpt(repr(text))}')
    if (item := view.dictionary.id_of(text)) is not None:
        return Form(frozenset([(item, False)]), frozenset())
    expression, items = parse_form(text)
    form = Resolver(expression, view.dictionary).form(items)
    check_columns(expression, view)
    return form


def passing_events(view: CorpusView, form: str) -> Flags:
    return Events.of(view).passing(form_of(view, form))


def check_comparisons(expression: tree.Expression, column_of: Callable[[str], Column]) -> None:
    """Gives the errors and warnings of the expression's comparisons, without running a search."""
    for conditions in expression.conditions:
        for member in conditions.members:
            if isinstance(member, tree.Comparison):
                _compare(Comparison.of(member, expression.text), column_of, np.zeros(0, np.int64))


def check_columns(expression: tree.Expression, view: CorpusView) -> None:
    for column in expression.named_columns:
        try:
            view.column(column.name)
        except ArgumentError as error:
            raise error_at(expression.text, column.span, str(error)) from None


class Events(NamedTuple):
    """Some events of a corpus, in any order. Each result has a flag for each of them."""

    letters: Ids
    baskets: Baskets | None
    offsets: Offsets  # cuts the events into the stretches that `no` looks through
    times: Counts | None
    dictionary: Dictionary
    column: Callable[[str], Column]
    origins: Offsets | None = None  # each event's index in a column; None if that is its own

    @classmethod
    def of(cls, view: CorpusView) -> Events:
        if view.has_baskets and view.letters is None:
            raise DataError(f"a search takes fewer than {MAX_LETTERS:,} baskets and names")
        letters, baskets = view.letters or (view.items, None)
        times = None if view.times is None else view.times.ticks
        return cls(letters, baskets, view.offsets, times, view.dictionary, view.column)

    def at(self, indices: Offsets) -> Events:
        """These events alone. They can be compared, but `no` cannot be asked of them."""
        origins = indices if self.origins is None else self.origins[indices]
        return self._replace(letters=self.letters.take(indices), times=None, origins=origins)

    def near(self, by_letter: Flags, radius: int) -> Events:
        """Of a whole corpus, the events at most `radius` from one whose letter is flagged."""
        origins, letters, times, offsets = events_near(
            self.letters, self.times, by_letter, radius, self.offsets
        )
        return self._replace(letters=letters, offsets=offsets, times=times, origins=origins)

    def in_parts(self, name: str) -> tuple[Events, Offsets]:
        """Regroups the events so that each part of a sequence is a stretch.

        Also returns the offsets of the sequences. Events without a value are in no part.
        """
        column = self.column(name)
        codes = column.codes if self.origins is None else column.codes.take(self.origins)
        order, offsets, parts = group_by_code(self.offsets, codes, column.code_count)
        times = None if self.times is None else self.times.take(order)
        return self.at(order)._replace(offsets=parts, times=times), offsets

    def passing(self, form: Form) -> Flags:
        ways = [~self._holding(names) for names in form.excluded]
        return reduce(np.logical_or, ways, self._holding(form.names))

    def letters_passing(self, form: Form) -> tuple[Flags, bool]:
        """Flags the letters that may pass, and says whether conditions have a say too."""
        groups = [by_conditions(names) for names in (form.names, *form.excluded)]
        may_pass = self.letters_holding(frozenset().union(*groups[0].values()))
        for group in groups[1:]:
            may_pass |= ~self.letters_holding(group.get(None, frozenset()))
        return may_pass, any(key is not None for group in groups for key in group)

    def letters_holding(self, names: PlainNames) -> Flags:
        """Flags the letters that hold a match of one of the names."""
        dictionary = self.dictionary
        by_item = np.full(len(dictionary), (ANY_ITEM, False) in names)
        by_item[[item for item, exact in names if not exact and item != ANY_ITEM]] = True
        flag_descendants(by_item, dictionary.parent_offsets, dictionary.parent_ids)
        by_item[[item for item, exact in names if exact]] = True
        if self.baskets is None:
            return by_item
        by_basket = flags_of_letters(self.baskets.items, by_item)
        return np.append(by_item, np.logical_or.reduceat(by_basket, self.baskets.offsets[:-1]))

    def meeting(self, names: PlainNames, conditions: Conditions | None) -> Flags:
        """Flags the events that hold one of the names, and at which the conditions hold."""
        if (ANY_ITEM, False) in names:
            flags = np.ones(len(self.letters), bool)
        elif names:
            flags = flags_of_letters(self.letters, self.letters_holding(names))
        else:
            flags = np.zeros(len(self.letters), bool)
        for member in conditions.members if conditions else ():
            if isinstance(member, Absence):
                times = None if member.ticks is None else self.times
                how = self.offsets, times, member.ticks or 0, member.is_after
                clear_where_seen(flags, self.passing(member.form), *how)
            elif np.count_nonzero(flags) < _SPARSE * len(flags):
                indices = np.flatnonzero(flags)
                origins = indices if self.origins is None else self.origins[indices]
                flags[indices] = _compare(member, self.column, origins)
            else:
                flags &= _compare(member, self.column, self.origins)
        return flags

    def _holding(self, names: Names) -> Flags:
        groups = by_conditions(names) or {None: frozenset()}
        return reduce(np.logical_or, (self.meeting(group, key) for key, group in groups.items()))


def _compare(
    comparison: Comparison, column_of: Callable[[str], Column], origins: Offsets | None
) -> Flags:
    try:
        column = column_of(comparison.column)
        return column.compare(comparison.operator, comparison.values, origins)
    except DesqError as error:
        placed = error_at(comparison.source, comparison.span, str(error))
        raise type(error)(str(placed)) from None

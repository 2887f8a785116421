"""Reads what stands in the braces of `order{amount > 100}`, and after a wait's `without`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from decimal import Decimal

from desq._corpus import IsoTime
from desq._errors import ExpressionError
from desq._expression.carets import error_at, excerpt
from desq._expression.durations import read_duration, read_wait, stripped
from desq._expression.lexer import BRACES, NAME_CHARACTER, QUOTED, WITHOUT, in_quotes, unquoted
from desq._expression.tree import (
    Absence,
    Capture,
    Column,
    Comparison,
    Conditions,
    Item,
    Node,
    Span,
    Union,
    Value,
    Wait,
)

MAX_CONDITIONS = 64  # a letter has a 64-bit word, with a bit for each pair of braces
TOO_MANY = (
    f"an expression takes at most {MAX_CONDITIONS} conditions, where equal braces count once; "
    "list the values of one column in one condition, as in {device = phone|desk}"
)

_PLAIN = re.compile(r"[\w:/@-]+")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_COLUMN_AND_OPERATOR = re.compile(rf"""((?:{QUOTED})\s*|[^=<>!,{{}}'"]*)([=<>!]+)\s*""")
_VALUE = re.compile(rf"""{QUOTED}|[^\s,|{{}}'"]+""")
_SPACE = re.compile(r"\s*")
_UP_TO_COMMA = re.compile(rf"""(?:{QUOTED}|{BRACES}|[^,{{}}'"])*""")
_NO = re.compile(r"""no(?=[\s.!\[('"]|\Z)""")
# No part may end in white space, or a long run of it would be tried again from each of its places.
_ABSENCE = re.compile(
    rf"(?P<form>(?:{QUOTED}|{BRACES}|[^{{}}'\"])+?)(?<!\s)(?:(?<!{NAME_CHARACTER})|\s)\s*"
    r"(?:within\s*(?P<duration>[-0-9.][^,{}]*?)(?<!\s)\s+)?(?P<side>after|before)\s*(?=,|\Z)"
)
_OPERATORS = ("=", "!=", "<", "<=", ">", ">=")
_MEANT_OPERATORS = {"==": "=", "<>": "!=", "=!": "!=", "!==": "!=", "=>": ">=", "=<": "<="}
_TEST = "a test is one item or a | of items, such as pay, [pay|refund] or pay{amount > 0}"


def quote_word(word: str) -> str:
    """Returns the name of a column as it is written, in quotes if it needs them."""
    return word if _PLAIN.fullmatch(word) else in_quotes(word)


def read_column(text: str, span: Span) -> Column:
    written = text[span.start : span.end]
    if re.fullmatch(QUOTED, written):
        return Column(unquoted(written), span)
    if not _PLAIN.fullmatch(written):
        raise error_at(text, span, f"this column needs quotes; write {excerpt(in_quotes(written))}")
    return Column(written, span)


class ConditionReader:
    """`read_node` parses a range of the text by the grammar of expressions."""

    def __init__(self, text: str, read_node: Callable[[Span], Node]) -> None:
        self._text, self._read_node = text, read_node
        self._is_in_form = False
        self.found: dict[str, Conditions] = {}  # by their text, those inside a test included
        self._count = 0

    def conditions(self, braces: Span) -> Conditions:
        written = self._text[braces.start : braces.end]
        is_new, members = written not in self.found, []
        for member in self._members(braces.start + 1, braces.end - 1):
            members.append(member)
            self._count += is_new
            if self._count > MAX_CONDITIONS:
                raise self._error(member.span, TOO_MANY)
        conditions = Conditions(tuple(members), braces)
        self.found.setdefault(written, conditions)
        return conditions

    def wait(self, span: Span) -> Wait:
        keyword = re.compile(WITHOUT).search(self._text, span.start, span.end)
        if keyword is None:
            return read_wait(self._text, span, span.end - 1)
        wait = read_wait(self._text, span, keyword.start())
        form = stripped(self._text, Span(keyword.end(), span.end - 1))
        if form.start == form.end:
            message = "without needs an item, as in ;{,1h without error}"
            raise self._error(Span(*keyword.span()), message)
        return wait._replace(without=self.form(form))

    def form(self, span: Span) -> tuple[Item, ...]:
        """The alternatives of a test of one event."""
        self._is_in_form = True
        items, pending = [], [self._read_node(span)]
        self._is_in_form = False
        while pending:
            node = pending.pop()
            if isinstance(node, Union):
                pending += reversed(node.branches)
            elif isinstance(node, Capture):
                inside = self._written(Span(node.span.start + 1, node.span.end - 1))
                meant = f"[{inside}]" if isinstance(node.body, Union) else inside
                message = f"a test reports nothing, so it has no capture; write {meant}"
                raise self._error(node.span, message)
            elif not isinstance(node, Item):
                raise self._error(node.span, _TEST)
            elif node.generalize:
                raise self._error(node.span, "a test reports nothing, so it has no ^; drop it")
            else:
                items.append(node)
        return tuple(items)

    def _members(self, at: int, end: int) -> Iterator[Comparison | Absence]:
        while True:
            at = self._after_space(at, end)
            has_operator = (found := _COLUMN_AND_OPERATOR.match(self._text, at, end)) and (
                found[1].strip() == "no" and found[2] in _OPERATORS
            )
            is_absence = _NO.match(self._text, at, end) and not has_operator
            member = self._absence(at, end) if is_absence else self._comparison(at, end)
            yield member
            at = self._after_space(member.span.end, end)
            if at == end:
                return
            at += 1  # each kind of condition has made sure that a comma follows

    def _absence(self, start: int, end: int) -> Absence:
        whole = self._piece(start, end)
        if self._is_in_form:
            message = "the conditions of a test are comparisons only, as in pay{amount > 0}"
            raise self._error(whole, message)
        found = _ABSENCE.match(self._text, self._after_space(start + len("no"), end), end)
        if found is None or re.search(r"[^!\s]\s+within\b[\w\s.]*\Z", found["form"]):
            message = (
                "no takes an item, and ends in after or before; write {no pay after}, "
                "{no pay before} or {no pay within 14d after}"
            )
            raise self._error(whole, message)
        within = found["duration"] and read_duration(self._text, Span(*found.span("duration")))
        form = self.form(Span(*found.span("form")))
        span = Span(start, found.end("side"))
        return Absence(form, within or None, found["side"] == "after", span)

    def _comparison(self, start: int, end: int) -> Comparison:
        found = _COLUMN_AND_OPERATOR.match(self._text, start, end)
        if found is None or not found[1]:
            raise self._no_condition(start, end)
        column, operator = stripped(self._text, Span(*found.span(1))), found[2]
        if operator not in _OPERATORS:
            meant = _MEANT_OPERATORS.get(operator, "one of = != < <= > >=")
            raise self._error(Span(*found.span(2)), f"this is no comparison; write {meant}")
        values, at = [], found.end()
        while True:
            if (written := _VALUE.match(self._text, at, end)) is None:
                message = f"a value is missing here; write {self._written(column)} = phone, say"
                raise self._error(Span(at, at + 1), message)
            span = Span(*written.span())
            values.append(self._value(span, operator))
            at = self._after_space(span.end, end)
            if at == end or self._text[at] == ",":
                return Comparison(
                    read_column(self._text, column), operator, tuple(values), Span(start, span.end)
                )
            if self._text[at] != "|":
                raise self._after_value(span, self._piece(at, end))
            if operator not in ("=", "!="):
                message = f"{operator} takes one value; only = and != take a | of several"
                raise self._error(Span(at, at + 1), message)
            at = self._after_space(at + 1, end)

    def _value(self, span: Span, operator: str) -> Value:
        written = self._text[span.start : span.end]
        if _NUMBER.fullmatch(written):
            return Decimal(written)
        try:
            if time := IsoTime.parse(written):
                return time
        except ValueError:
            message = f"there is no such date or time; for the text write {in_quotes(written)}"
            raise self._error(span, message) from None
        is_quoted = written[0] in "'\""
        if operator not in ("=", "!="):
            message = (
                f"{excerpt(written)} is a text, and texts compare by = and != only; {operator} "
                "takes a number such as 99.5 or a time such as 2024-01-13T09:58, without quotes"
            )
            raise self._error(span, message)
        if not (is_quoted or _PLAIN.fullmatch(written)):
            raise self._error(span, f"this text needs quotes; write {excerpt(in_quotes(written))}")
        return unquoted(written) if is_quoted else written

    def _no_condition(self, start: int, end: int) -> ExpressionError:
        message = (
            "a condition compares a column, as in {amount > 100} or {device = phone}, or says "
            "what does not happen, as in {no pay after}"
        )
        if re.fullmatch(r"[0-9],[0-9]", self._text[start - 2 : start + 1]):
            message = (
                "a comma separates conditions; write a number as 1000 or 2.5, and several values "
                "as 1|2"
            )
        elif self._text[:start].rstrip().endswith(",") and start < end:
            message += "; several values are written phone|desk"
        return self._error(self._piece(start, end), message)

    def _after_value(self, value: Span, rest: Span) -> ExpressionError:
        word = self._text[rest.start : rest.end].split(None, 1)[:1]
        both = self._text[value.start : rest.end]
        if word in (["and"], ["AND"], ["&"], ["&&"]) or re.search("[=<>]", both):
            message = "a comma separates conditions, and all must hold, as in {a > 1, b = x|y}"
        elif word in (["or"], ["OR"]):
            message = "several values are separated by |, as in {device = phone|desk}"
        elif re.fullmatch(r"[0-9]{4}-[0-9-]+ [0-9]+:\S+", both):
            message = f"a T joins a date and its time; write {excerpt(both.replace(' ', 'T'))}"
        else:
            message = f"this text needs quotes; write {excerpt(in_quotes(both))}"
        return self._error(Span(value.start, rest.end), message)

    def _piece(self, start: int, end: int) -> Span:
        """The text up to the next comma that separates conditions."""
        found = _UP_TO_COMMA.match(self._text, start, end)
        assert found is not None
        return stripped(self._text, Span(*found.span()))

    def _after_space(self, at: int, end: int) -> int:
        found = _SPACE.match(self._text, at, end)
        assert found is not None
        return found.end()

    def _written(self, span: Span) -> str:
        return excerpt(self._text[span.start : span.end])

    def _error(self, span: Span, message: str) -> ExpressionError:
        return error_at(self._text, span, message)

"""Says what a file that is about to be read as plain text looks like instead.

Each check gives the middle of a sentence: what the file looks like, and what reads it.
"""

from __future__ import annotations

import collections
import itertools
import re
import statistics
from collections.abc import Iterator

from desq._formats.text.json_text import looks_like_json
from desq._formats.text.sample import sample_lines, share
from desq._formats.text.spade import has_spade_shape
from desq._formats.text.table_shapes import (
    looks_like_table,
    looks_like_tagged_words,
    looks_printed,
    starts_with_ids,
    starts_with_keys,
    starts_with_lengths,
)

_MOST = 0.8
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html)\b", re.IGNORECASE)
_TAGGED = re.compile(r"\s*</?[A-Za-z][\w:.-]*(?:\s+[\w:.-]+=[\"'][^<>]*)?\s*/?>")
_END_TAG = re.compile(r"</[A-Za-z]|/>")
_SIGNATURES = {
    "ARFF, a table": r"(?i)(?:%.*\n|\n)*@relation\s.*\n(?:%.*\n|\n)*@attribute\s",
    "GenBank": r"LOCUS {2,}\S+ +\d+ (?:bp|aa)\b",
    "a UniProt or EMBL entry": r"ID {3}\S.* \d+ (?:AA|BP)\.\n",
    "an alignment": r"CLUSTAL.* alignment|# STOCKHOLM \d|#NEXUS\s",
    "SAM or VCF": r"@(?:HD|SQ)\t[A-Z]{2}:|##fileformat=VCF",
    "RTF": r"\{\\rtf\d",
    "PDF": r"%PDF-\d",
}
_LIST = re.compile(r"\[[^][]*\],?|\((?:[^(),]+,)+[^(),]*\),?")
_BASKET = r"(?:\([^(){}]+\)|\{[^(){}]+\}|\[[^][]+\])"
_BASKETS = re.compile(rf"[<[]?\s*{_BASKET}(?:[\s,]*{_BASKET})*\s*[>\]]?|<[^<>(]*\([^<>]*>")
_RECORD = re.compile(r"""\{\s*["']\w+["']\s*:.*""")
_JSON_LINE = re.compile(r"""(?:[][{},:\s]|"[^"]*"|'[^']*'|-?\d[\d.]*(?![\d.])|null|None)+""")
_QUOTED_LINE = re.compile(r'"[^"]*[^".!?,]"')
_NAMES_IN_QUOTES = re.compile(r'(?:(?:"\w[\w &/-]*"|[\w/-]+)(?: +|$))+')
_SPACED_NAME = re.compile(r'"\w[\w&/-]* [\w &/-]*"')
_SEPARATORS = (",", ";", "|", "-->", "->", "=>", "→", ">", "::", *"，、；\x01:-")
_NUMBERS = re.compile(r"[-\d\s]+")
_UTILITIES = re.compile(r"\d+(?: \d+)*:\d+:\d+(?: \d+)*")
_COMMENT = re.compile(
    r"[#%]+(?:\s|$|\w+[:=]|\w+ [^#%]*$)|(?://|--|;+|/\*+| ?\*+/?)(?:\s|$)|.*\*/$"
    r"|@(?:\w+=|data\b|attr)"
)
_DATA_WORDS = re.compile(r"[\w/@+-]+(?:[.:][\w/@+-]+)*(?:[\s,;]+[\w/@+-]+(?:[.:][\w/@+-]+)*)*\s*")
_SEPARATOR_WORD = re.compile(r"[-=]*>+|[-,;|:→⇒»]+|/")
_NO_SEPARATOR = re.compile(r"(?:://|www\.)\S*|[?&]\w+=\S*|\d:\d\d,\d{3}\b|\d,\d{3}\b(?=\s)")
_CODE = re.compile(r"\t|  |#(?:define|include|if)|/\*")
_LOG = re.compile(r".{0,60}\b(?:TRACE|DEBUG|INFO|WARN|WARNING|ERROR)\b.* \w")
_UNSPACED_SCRIPTS = re.compile("[\u0e00-\u0eff\u3040-\u30ff\u4e00-\u9fff]")
_AS_LINES = "but is read as a sequence a line"


def resemblance(head: str, on_tabs: bool) -> str | None:
    """None if the file looks like plain text."""
    lines = sample_lines(head)
    body = list(itertools.dropwhile(_COMMENT.match, lines))
    is_json = 0 < len(body) < len(lines) and looks_like_json("\n".join([*body, ""]), "")
    doubts = itertools.chain(
        filter(None, [code_fence(head), comments_above(lines, True) if is_json else None]),
        _other_formats(head, body),
        _other_separators(body, on_tabs),
        filter(None, [comments_above(lines, on_tabs and not share(body, _CODE.match))]),
    )
    return next(doubts, None) or (title_above(head, "\t") if on_tabs else None)


def _other_formats(head: str, lines: list[str]) -> Iterator[str]:
    texts = [line.strip() for line in lines]
    if _MARKUP.match(head) or (share(texts, _TAGGED.match) > 0.6 and _is_markup(texts)):
        yield (
            f"looks like XML or HTML, {_AS_LINES}, tags and all; of these only XES is read "
            "(format='xes'), so take out the text first"
        )
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head):
            yield f"looks like {name}, {_AS_LINES}; save it in a format that desq reads"
    rows = [text.split() for text in texts]
    if has_spade_shape(rows):
        yield (
            f"looks like cSPADE's input (sequence, time, size, items), {_AS_LINES}; "
            "give format='spade' (--format spade)"
        )
    if _have_basket_ends(rows):
        yield "has -1 between its items, read as an item; give format='spmf' (--format spmf)"
    if share(rows, _has_end_mark) == 1 and len(rows) > 1:
        yield (
            f"has lines that all end in {rows[0][-1]}, as for another miner, and that is read as "
            "an item; remove it, use format='spmf' (--format spmf) if -1 ends each basket"
        )
    if share(texts, lambda text: "#SUP:" in text or _UTILITIES.fullmatch(text)) >= _MOST:
        yield f"looks like SPMF's results or utilities, {_AS_LINES}; remove all but the items"
    if looks_like_tagged_words(head):
        yield (
            f"looks like CoNLL, with a word a line, {_AS_LINES}; give format='conllu' (--format "
            "conllu), with a first line such as '# global.columns = ID FORM LEMMA UPOS' unless "
            "it has CoNLL-U's ten columns"
        )
    if share(texts, _RECORD.fullmatch) >= _MOST:
        yield f"looks like a record a line, {_AS_LINES}, since not all of it is JSON; make it JSON"
    is_on_lines = head.lstrip().startswith(("[", "{")) and texts and _is_left_open(texts[0])
    if is_on_lines and share(texts, _JSON_LINE.fullmatch) >= _MOST:
        yield f"looks like JSON with a fault, {_AS_LINES}; format='json' (--format json) names it"
    if len(texts) > 3 and _are_headers(texts):
        yield f"looks like FASTA, {_AS_LINES}; give format='fasta' (--format fasta)"
    if looks_printed(lines):
        yield f"looks like a table as it is printed, {_AS_LINES}; save it as CSV"
    if share(texts, _QUOTED_LINE.fullmatch) >= 0.95 and share(rows, lambda r: len(r) > 1) > 0.5:
        yield (
            "has quotes around its lines, which are read as parts of items; give header=False, "
            "item=1, item_separator=' ' (--no-header, --item, --item-separator)"
        )
    if share(texts, _LIST.fullmatch) >= _MOST and share(texts, lambda text: "," in text) >= 0.3:
        yield f"looks like a list a line, and its brackets are read as parts of items; {_give(',')}"
    elif share(texts, _BASKETS.fullmatch) >= _MOST and _part_items(texts):
        yield (
            "looks like baskets in brackets, which are read as parts of items; write each line "
            'as JSON, as in [["a", "b"], ["c"]]'
        )
    if (advice := looks_like_table(lines)) is not None:
        yield f"looks like a table, {_AS_LINES}; {advice}"
    if starts_with_keys(rows):
        yield (
            f"looks like a basket a line, after its sequence and time, {_AS_LINES}; put the "
            "number of items third and give format='spade' (--format spade)"
        )


def _part_items(texts: list[str]) -> bool:
    """`[ADD] [DEL]` are names, as models' special tokens are."""
    are_names = all(re.fullmatch(r"(?:\[[^][\s,]+\]\s*)+", text) for text in texts)
    return not are_names and any(re.search(r"[ ,]|^<.*\(", text) for text in texts)


def _is_left_open(line: str) -> bool:
    return line.count("[") + line.count("{") > line.count("]") + line.count("}")


def _are_headers(texts: list[str]) -> bool:
    """Quoted mail has a space after the mark."""
    return all(re.match(r">\w", text) for text in texts[:20:2]) and texts[1][0] != ">"


def _have_basket_ends(rows: list[list[str]]) -> bool:
    """Short sequences may have one basket. Then no -1 may stand where it cannot part two."""
    marked = [row for row in rows if any(word[0] == "-" for word in row)]
    are_all_sound = all(_has_basket_ends(row) and row[-1] != "-1" for row in marked)
    least = 0.4 if are_all_sound and len(rows) >= 10 else _MOST
    return share(rows, _has_basket_ends) >= least and len(rows) > 1


def _has_basket_ends(words: list[str]) -> bool:
    is_doubled = ("-1", "-1") in itertools.pairwise(words)
    are_items = words[0].isdecimal() or all(word[0].isalpha() for word in words if word != "-1")
    return "-1" in words[:-1] and words[0] != "-1" and not is_doubled and are_items


def _has_end_mark(words: list[str]) -> bool:
    is_marked = len(words) > 1 and words[-1] in ("-1", "-2")
    return is_marked and words[0][0] != "-" and "-2" not in words[:-1]


def _is_markup(texts: list[str]) -> bool:
    """`<s> a sentence </s>` is for language models, and `<ann> hello` is a chat."""
    return share(texts, _END_TAG.search) > 0.2 and share(texts, lambda t: t[:4] == "<s> ") < 0.5


def _give(separator: str) -> str:
    return f"give item_separator={separator!r} (--item-separator {separator!r})"


def _other_separators(lines: list[str], on_tabs: bool) -> Iterator[str]:
    if share(lines, _CODE.match) > 0.3 or share(lines, _LOG.match) > 0.5:
        return
    rows = [[*filter(str.strip, line.split("\t"))] if on_tabs else line.split() for line in lines]
    several = [row for row in rows if len(row) > 1]
    if starts_with_ids(rows, on_tabs):
        yield f"starts each line with an id, read as an item ({rows[0][0]!r:.60}); remove the ids"
    if starts_with_lengths(rows):
        yield "starts each line with its number of items, read as an item; remove those numbers"
    if share(several, _is_named_strand) >= _MOST and len(several) >= _MOST * len(rows):
        yield (
            "has a name and one long word on each line, read as two items; give header=False, "
            "item=2, item_separator='' (--no-header, --item, --item-separator '')"
        )
    is_enough = len(several) >= 3 or any(len(row) > 2 for row in several)
    if is_enough and len(several) >= 0.4 * len(rows):
        if mark := _usual([_word_between(row) for row in several]):
            yield f"has {mark!r} between its items, which is read as an item; {_give(mark)}"
        if mark := _usual([_common_end(row) for row in several]):
            example = several[0][0][:60]
            yield f"has items that all end in {mark!r}, such as {example!r}; {_give(mark)}"
        if share(several, lambda row: all(item[0] == item[-1] == '"' for item in row)) >= _MOST:
            between = "\t" if on_tabs else " "
            yield f"has quotes around its items, which are read as parts of them; {_give(between)}"
    if on_tabs:
        return
    if share(lines, _NAMES_IN_QUOTES.fullmatch) >= 0.95 and share(lines, _SPACED_NAME.search) > 0.5:
        yield f"has quotes around its items, which are read as parts of them; {_give(' ')}"
    for mark in _SEPARATORS:
        if _joins_states(mark, lines) if mark in ":-" else _separates(mark, lines):
            example = max((line.strip() for line in lines[:20]), key=lambda s: s.count(mark))
            how = "split at its spaces" if several else "read as one item"
            yield (
                f"has {mark!r} between its items, but a line is {how}, such as {example!r:.60}; "
                f"{_give(mark)}"
            )
    if _are_unspaced([line.strip() for line in lines]):
        yield (
            f"has lines of one long word, each read as one item, such as {lines[0]!r:.60}; to "
            "make each letter an item, give item_separator='' (--item-separator '')"
        )


def marks_left(rows: list[list[str]]) -> str | None:
    """What is wrong with rows that were split where the user said, if punctuation remains."""
    several = [row for row in rows if len(row) > 1]
    if len(several) < 3 and not any(len(row) > 2 for row in several):
        return None
    if share(several, lambda row: row[-2:] == ["-1", "-2"]) >= _MOST:
        return "has SPMF's marks -1 and -2, which are read as items; save it in SPMF's format"
    advice = "make it part of item_separator (--item-separator)"
    if mark := _usual([_word_between(row) for row in several]):
        return f"has {mark!r} between its items, which is read as an item; {advice}"
    ends = ({item[-1] for item in row[:-1]} - {row[-1][-1]} for row in several)
    if (mark := _usual(["".join(end) for end in ends])) in tuple(",;|>-=，、"):
        return f"has items that all end in {mark!r}, such as {several[0][0]!r:.60}; {advice}"
    return None


def _is_named_strand(row: list[str]) -> bool:
    return len(row) == 2 and re.fullmatch("[A-Z*-]{20,}|[acgtun]{20,}", row[1].strip()) is not None


def _usual(marks: list[str]) -> str:
    mark, count = next(iter(collections.Counter(marks).most_common(1)), ("", 0))
    return mark if count >= _MOST * len(marks) else ""


def _word_between(row: list[str]) -> str:
    """As in `home > cart > pay`."""
    marks = set(row[1::2])
    return row[1] if len(row) % 2 and len(marks) == 1 and _SEPARATOR_WORD.fullmatch(row[1]) else ""


def _common_end(row: list[str]) -> str:
    """As in `tea, jam, oat`. A colon after the first of two words is a key's."""
    ends = {item.rstrip()[-1] for item in row[:-1]}
    mark = ends.pop() if len(ends) == 1 else " "
    is_on_all = mark in ".:!?'*+=&~^-" and row[-1].endswith(mark)
    return mark if is_on_all or mark in ",;|>" or (mark in ":." and len(row) > 2) else ""


def _separates(mark: str, lines: list[str]) -> bool:
    """Whether the mark cuts most lines into names, which unlike clauses are short or recur."""
    texts = [_NO_SEPARATOR.sub("", line) if mark in line else line for line in lines]
    cut = [text for text in texts if mark in text.strip().strip(mark)]
    if 2 * len(cut) <= len(lines) or (len(lines) < 3 and f"{mark} " in cut[0]):
        return False
    if share(cut, lambda text: re.match(r"\s|.*[(){}=<]", text.replace(mark, "_"))) > 0.5:
        return False
    if mark != ";" and share(cut, re.compile(r".* .*;$").match) > 0.5:  # statements
        return False
    if mark == "," and share(cut, lambda text: " , " in text) > 0.5:  # text in tokens
        return False
    if mark == "::" and share(cut, lambda text: " " in text.strip()) > 0.2:  # as in C++
        return False
    if mark == "," and share(cut, re.compile(r"(?:-?\d+,\d+\s+)+-?\d+,\d+\s*").fullmatch) > 0.5:
        return False  # decimals, or points
    if mark == "|" and any(re.match(r"\|? ?:?---", text) for text in cut):  # Markdown
        return False
    pieces = [piece.strip() for text in cut for piece in text.split(mark)]
    if mark in "，、；":  # between clauses too, and those have no spaces to count
        return len(set(pieces)) <= 0.8 * len(pieces) and share(cut, lambda text: "。" in text) < 0.3
    words = sum(len(piece.split()) for piece in pieces) / len(pieces)
    if mark in ",;" and share(cut, lambda text: f"{mark} " in text) > 0.5:  # as in prose
        is_clause = share(cut, lambda text: text.rstrip()[-1] in ".!?;") > 0.3
        recur = len(set(pieces)) <= 0.8 * len(pieces)
        return words <= 3 and recur and len(pieces) > 2 * len(cut) and not is_clause
    return words <= 4


def _joins_states(mark: str, lines: list[str]) -> bool:
    """As in `job-job-school`. Names have these marks too, but not between so few words."""
    paths = {line.strip() for line in lines if mark in line}
    if len(paths) < 5 or share(lines, lambda line: mark in line and " " not in line.strip()) < 0.5:
        return False
    states = {state for path in paths for state in path.split(mark)}
    return 2 * len(states) <= len(paths) and all(map(str.isalpha, states))


def _are_unspaced(texts: list[str]) -> bool:
    """Strands, proteins, strings of states, and scripts that have no spaces."""
    if share(texts, lambda text: len(text.split()) == 1) < _MOST:
        return False
    length = statistics.median(map(len, texts))
    if share(texts, lambda text: 2 * len(_UNSPACED_SCRIPTS.findall(text)) > len(text)) >= _MOST:
        return length >= 6
    if share(texts, re.compile("(?i)[acgtun-]+").fullmatch) >= _MOST:
        return length >= 3
    letters = set("".join(texts))
    if len(letters) <= 6 and all(map(str.isalnum, letters)) and len(set(texts)) >= 5:
        return length >= 4
    recur = len(letters) <= 10 and sum(map(len, set(texts))) >= 3 * len(letters)
    if recur and all(map(str.isalpha, letters)):
        return length >= 4
    if share(texts, re.compile("[A-Z*-]+").fullmatch) >= _MOST:
        return length >= 10
    return share(texts, re.compile("[a-z]+|[0-9]+").fullmatch) >= _MOST and length >= 20


def code_fence(head: str) -> str | None:
    if head.lstrip().startswith("```") and head.count("```") <= 2 and head.rstrip().endswith("```"):
        return "is in a code fence, whose lines (```) are read as sequences; remove them"
    return None


def title_above(head: str, separator: str) -> str | None:
    """One cell and then the only empty row, as spreadsheets have them."""
    rows = [line.replace(separator, "\t").strip() for line in head[:10_000].split("\n")[:-1]]
    if len(rows) < 4 or not rows[0] or "\t" in rows[0] or rows[1] or not all(rows[2:-1]):
        return None
    return f"starts with a title, which is read as a sequence ({rows[0]!r:.60}); remove it"


def comments_above(lines: list[str], is_data: bool) -> str | None:
    """Code and prose have comments and titles too, so the rest must be data, or bare names."""
    body = [line for line in lines if not _COMMENT.match(line)]
    if share(body, _NUMBERS.fullmatch) > 0.5:
        body = [line for line in body if line[0] not in "#%"]
        if len(body) < len(lines) and lines[0] == body[0] and all(map(_NUMBERS.fullmatch, body)):
            comment = next(line for line in lines if line not in body)
            return f"has comments, each read as a sequence ({comment!r:.60}); remove such lines"
    count = next((index for index, line in enumerate(lines) if line in body[:1]), len(lines))
    if not count or not (is_data or share(body, _DATA_WORDS.fullmatch) >= 0.95):
        return None
    comments = "a comment, which is read" if count == 1 else f"{count} comments, each read"
    return f"starts with {comments} as a sequence ({lines[0]!r:.60}); remove such lines"

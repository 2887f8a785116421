"""Says what a file that is about to be read as plain text looks like instead.

Each check returns part of a warning: what the file looks like, and how to read that format.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from desq._formats.text.sample import sample_lines, share
from desq._formats.text.spade import has_spade_shape
from desq._formats.text.table_shapes import looks_like_table

_MOST = 0.7
_START = 20_000  # characters
# How a file starts, and what it then looks like.
_STARTS = {
    r"(?i)\s*<(?:\?xml|!doctype|html)\b": "XML or HTML; take out its text",
    r"\s*```.*\n[^`]*```\s*\Z": "text in a code fence; remove the lines with ```",
    r"(?i:(?:%.*\n|\n)*@relation\s)|LOCUS {2,}\S+ +\d|ID {3}.* (?:AA|BP)\.\n|CLUSTAL|# STOCKHOLM"
    r"|#NEXUS|@(?:HD|SQ)\t|##fileformat=VCF|\{\\rtf|%PDF": "ARFF, GenBank or the like; convert it",
    r"(?:.*\n){0,99}?>(?:\w.*\n\s*(?:[A-Za-z*-]{3,}\n|[\d ]*[acgtun]{4})|.*\n[A-Za-z*-]{20})"
    r"|(?:.*\n){0,99}?> .*\n[A-Z*-]{5,}\n": (
        "FASTA; remove any title above its first >, and give format='fasta' (--format fasta)"
    ),
    r"""\s*(?:[\[{]\s*\n|\[\s*[\[{].*,\s*\n)\s*[\[{"']""": (
        "JSON with a fault, which format='json' (--format json) names"
    ),
    r"(?:.*\|.*\n)?(?=.*---)(?=.*[+|])[-+|: ]+\n.*\|| +\S.*\n0 .*\n1 .*\n2 ": (
        "a table as it is printed; save it as CSV"
    ),
}
_LONG_WORDS = (
    "lines of one long word; to make each letter an item, give item_separator='' "
    "(--item-separator ''), after a name together with header=False, item=2"
)
# What most lines are like, and what the file then looks like.
_LINES = {
    r"(?!<s> )</?[A-Za-z][\w:.-]*(?: [^<>=]*=[^<>]*)?/?>(?:.*>)?": "XML or HTML; take out its text",
    r".*#SUP:.*|[\d ]+:\d+:[\d ]+ \d+": "SPMF's results or utilities; remove all but the items",
    r"(?!-|.* -1 -1\b).*\s-[12](?:\s.*)?": (
        "another miner's lines; if -1 ends each basket, give format='spmf' (--format spmf), and "
        "otherwise remove the marks -1 and -2"
    ),
    r"""\{\s*["']\w+["']\s*:.*""": "a record a line, but not all of it is JSON; make it JSON",
    r"""\[(?:[^][,]*,|\s*['"\d])[^][]*\],?|\([^(),]+,[^()]*\),?""": (
        "a list a line; give item_separator=',' (--item-separator ,)"
    ),
    r"[<[]?(?:[\s,]*(?:\([^(){}]+\)|\{[^(){}]+\}|\[[^][ ,]+[ ,][^][]+\]))+\s*[>\]]?|<\w*\(.*>": (
        'baskets in brackets; write each line as JSON, as in [["a", "b"], ["c"]]'
    ),
    r'(?=.*")(?:(?:"\w[\w &/-]*"|[\w/-]+)(?:\s+|$))+': (
        "items or lines in quotes; give item_separator=' ' (--item-separator ' '), for lines "
        "together with header=False, item=1"
    ),
    r"(?:\S+\s+)?(?:[A-Z*-]{20,}|[acgtun]{20,})|(?i:[acgtun-]{3,})|[A-Z*-]{10,}|[a-z]{20,}"
    r"|[0-9]{20,}": _LONG_WORDS,
    r"[\u0e00-\u0eff\u3000-\u30ff\u4e00-\u9fff，！？]{6,}": _LONG_WORDS,
}
_SEPARATORS = (",", ";", "|", "-->", "->", "=>", "→", ">", "::", *"，、；\x01:-")
_NO_SEPARATOR = re.compile(r"(?m)(?:://|www\.)\S*|[?&]\w+=\S*|^(?:\d+,\d+ +)+\d+,\d+$")
_PROSE_OR_CODE = re.compile(r".*[(){}<。]|.*=[^>]|\S* .*[a-z]{2}[.!?]$|[^; ]* [^;]*;$|.* , |\| ")
_MESSAGE = re.compile(r"(?i).{0,60}[ \[|](?:trace|debug|info|warn|warning|error)[] :|].* \w")
_REQUEST = re.compile(r'(?:\S+ ){3,5}\[\d+/\w+/\d+:[^]]+\] "')
_COMMENT = re.compile(
    r"[#%]+(?:\s|$|\w+[:=]|\w+ [^#%]*$)|(?://|--|;+|/\*+| ?\*+/?)(?:\s|$)|.*\*/$|@\w+="
)
_DATA = re.compile(r"""[\w/@+-]+(?:[.:\s,;]+[\w/@+-]+)*\s*|\S[^\t]*\t.*[^;/]|[\[{]\s*["\[{].*""")
_OPENS = re.compile(r"(?:\w*|<)[\[({][^\])}]*")
_KEYS = re.compile(r"\d+ \d+ ")
_TAG = re.compile(r"O|[BIES]-\S+|[A-Z]{1,4}[A-Z$]|[.,:]")


def resemblance(head: str, on_tabs: bool) -> str | None:
    """None if the file looks like plain text."""
    return next(filter(None, _doubts(head, on_tabs)), None)


def _doubts(head: str, on_tabs: bool) -> Iterator[str | None]:
    lines = sample_lines(head)
    body = list(itertools.dropwhile(_COMMENT.match, lines))
    texts = [line.strip() for line in body]
    rows = [text.split("\t" if on_tabs else None) for text in texts]
    yield server_log(head)
    if share(texts, _MESSAGE.match) > 0.5:
        return  # A program's messages are prose, however regular they are.
    if texts and texts[0][0] in "[{":
        yield comments_above(lines)  # They keep JSON from being found.
    if kind := next(_other_formats(head[:_START], texts), None):
        yield f"is read as a sequence a line, but looks like {kind}"
    if share(body, lambda line: line[0].isspace()) <= 0.3:  # Code is indented.
        yield ids_first(rows)
        if on_tabs:
            yield marks_left(rows)
        elif mark := likely_separator(texts):
            example = next(text for text in texts if mark in text)
            yield (
                f"has {mark!r} between its items, which is read as a part of them, as in "
                f"{example!r:.60}; give item_separator={mark!r} (--item-separator {mark!r})"
            )
    yield comments_above(lines)
    yield title_above(head, "\t") if on_tabs else None


def _other_formats(start: str, texts: list[str]) -> Iterator[str]:
    yield from (kind for shape, kind in _STARTS.items() if re.match(shape, start))
    rows = [text.split() for text in texts]
    if has_spade_shape(rows) or _start_with_keys(rows):
        yield (
            "cSPADE's input, a basket a line; give format='spade' (--format spade), which takes "
            "a sequence, a time, the number of items and the items"
        )
    if len(set(map(len, rows))) > 2 and all(row[0] == str(len(row) - 1) for row in rows):
        yield "lines that start with their number of items; remove those numbers"
    several = [text for text in texts if re.search(r"[\s,]", text)]  # One item shows no format.
    judged = several if 2 * len(several) >= len(texts) else texts
    for shape, kind in _LINES.items():
        may_fit = shape.isascii() or not start.isascii()  # Wide ranges are slow to compile.
        if may_fit and share(judged, re.compile(shape).fullmatch) >= _MOST:
            yield kind
    if _has_a_word_a_line(start):
        yield (
            "CoNLL, with a word a line; give format='conllu' (--format conllu), with a first line "
            "such as '# global.columns = ID FORM LEMMA UPOS' unless it has CoNLL-U's ten columns"
        )
    if advice := looks_like_table(texts):
        yield f"a table; {advice}"
    letters, distinct = set("".join(texts)), set(texts)
    if not several and len(letters) <= 6 and sum(map(len, distinct)) > 4 * len(distinct) > 8:
        yield "lines of one long word; give item_separator='' (--item-separator '') to split them"


def _start_with_keys(rows: list[list[str]]) -> bool:
    """Whether lines of several lengths are sorted by a recurring number, and then by another."""
    keys = [(float(row[0]), float(row[1])) for row in rows if _KEYS.match(" ".join(row[:3]))]
    is_sorted = len(keys) == len(rows) >= 6 and keys == sorted(set(keys))
    return is_sorted and 2 <= len(dict(keys)) <= 0.7 * len(keys) and len(set(map(len, rows))) > 1


def _has_a_word_a_line(start: str) -> bool:
    """Whether words have tags beside them, or blank lines part numbered or lone words."""
    lines = [line.strip() for line in start.split("\n")[:-1] if not line.startswith("# ")]
    rows = [line.split("\t" if "\t" in line else None) for line in lines if line]
    columns = list(zip(*(row for row in rows if len(row) == len(rows[-1])), strict=True))
    if len(rows) < 3 or len(columns[0]) < 0.9 * len(rows):
        return False
    tagged = [share(column, _TAG.fullmatch) >= 0.9 for column in columns]
    sentences = sum(has_text for has_text, _ in itertools.groupby(lines, key=bool))
    are_lone = len(columns) == 1 and share(columns[0], str.isalpha) > 0.6
    are_words = are_lone or columns[0].count("1") == sentences
    has_tags = any(tagged) and not tagged[0] and (sentences > 1 or tagged[-1])
    return has_tags or (are_words and 1 < sentences <= len(rows) / 1.5)


def likely_separator(lines: list[str]) -> str | None:
    """A mark that cuts most lines into names, which unlike clauses are short."""
    texts = _NO_SEPARATOR.sub("", "\n".join(lines)).split("\n")
    for mark in _SEPARATORS:
        cut = [text for text in texts if mark in text.strip(mark)]
        if 2 * len(cut) <= len(lines) or share(cut, _PROSE_OR_CODE.match) > 0.3:
            continue
        pieces = [piece.strip() for text in cut for piece in text.split(mark)]
        words = sum(len(piece.split()) for piece in pieces) / len(pieces)
        if mark in ":-，；":  # Names and clauses have these too, but not between so few words.
            are_names = 2 * len(set(pieces)) <= len(pieces) and all(map(str.isalpha, pieces))
        elif share(cut, lambda text: ", " in text or "; " in text) > 0.5:
            are_names = words <= 2.5 and len(pieces) > 2 * len(cut)
        else:
            are_names = words <= 4
        if are_names:
            return mark
    return None


def marks_left(rows: list[list[str]]) -> str | None:
    """What is wrong with rows that were split at a separator, if punctuation remains."""
    rows = [row for row in rows if len(row) > 1]
    if share(rows, lambda row: _OPENS.fullmatch(row[0]) and row[-1][-1:] in tuple("])}>")) > 0.5:
        return "has brackets, which are read as parts of items; write lists, as in ['a', 'b']"
    rows = [row for row in rows if len(row) > 2]
    if share(rows, lambda row: row[-2:] == ["-1", "-2"]) >= _MOST:
        return "has SPMF's marks -1 and -2, which are read as items; save it in SPMF's format"
    ends = [{item[-1:] for item in row[1:-1:2]} for row in rows]
    for mark in ",;|>→=-，、":
        if ends.count({mark}) > _MOST * len(rows):
            return f"has {mark!r} between its items; make it part of item_separator="
    return None


def server_log(head: str) -> str | None:
    has_fields = re.match(r"(?i)\s*(?:#.*\n\s*)*#Fields:", head[:_START])
    if has_fields or share(sample_lines(head[:_START])[:5], _REQUEST.match) > 0.5:
        return (
            "looks like a web server's log; give format='log' (--format log) and its columns, "
            "such as sequence='host', order='time', item='path', or those of its #Fields line"
        )
    return None


def ids_first(rows: list[list[str]]) -> str | None:
    """Lines that start with `u1`, `u2`, `u3`. Among like items, it takes ten lines to tell."""
    ids = [re.fullmatch(r"(\D*)(\d{1,18})(:?)", row[0]) for row in rows[:20] if len(row) > 1]
    starts = {id and (id[1], int(id[2]) - index) for index, id in enumerate(ids)}
    if len(ids) < max(3, len(rows[:20])) or len(starts) > 1 or not (first := ids[0]):
        return None
    is_like_items = not first[3] and rows[0][1].rstrip("0123456789") == first[1]
    if is_like_items and (len(ids) < 10 or rows[0][1] == rows[1][0]):  # A window slides on.
        return None
    return f"starts each line with an id, read as an item ({first[0]!r:.60}); remove the ids"


def title_above(head: str, separator: str) -> str | None:
    """One cell and then the only empty row, as spreadsheets have them."""
    rows = [line.replace(separator, "\t").strip() for line in head[:_START].split("\n")[:-1]]
    if len(rows) < 4 or not rows[0] or "\t" in rows[0] or rows[1] or not all(rows[2:-1]):
        return None
    return f"starts with a title, which is read as a sequence ({rows[0]!r:.60}); remove it"


def comments_above(lines: list[str], is_data: bool = False) -> str | None:
    """Code and prose have comments and titles too, so the rest must be data."""
    body = list(itertools.filterfalse(_COMMENT.match, lines))
    if body[:1] == lines[:1] or not (is_data or share(body, _DATA.fullmatch) >= 0.95):
        return None
    return f"starts with a comment, read as a sequence ({lines[0]!r:.60}); remove such lines"

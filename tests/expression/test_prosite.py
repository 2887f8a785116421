"""PROSITE motifs, against Python's `re`."""

import random
import re

import pytest
from support import seeds

import desq

LETTERS = "ACDG"


def random_motif(rng):
    """A motif, and the regular expression for it."""
    elements = []
    for _ in range(rng.randint(1, 4)):
        some = "".join(rng.sample(LETTERS, rng.randint(1, 3)))
        element = rng.choice(
            [(some[0],) * 2, ("x", "."), (f"[{some}]",) * 2, (f"{{{some}}}", f"[^{some}]")]
        )
        count = rng.choice(["", "", "", "2", "0,1", "1,3"])
        elements.append(
            (f"{element[0]}({count})", f"{element[1]}{{{count}}}") if count else element
        )
    if rng.random() < 0.2:
        elements.insert(0, ("[<AC]", "(?:^|[AC])"))
    if rng.random() < 0.2:
        elements.append(("[G>]", "(?:G|$)"))
    motif, regex = "-".join(one for one, _ in elements), "".join(one for _, one in elements)
    if rng.random() < 0.2:
        motif, regex = "<" + motif, "^" + regex
    if rng.random() < 0.2:
        motif, regex = motif + ">", regex + "$"
    return motif + rng.choice(["", "."]), regex


def test_a_motif_generates_the_stretches_that_a_regular_expression_matches():
    for seed in seeds(150):
        rng = random.Random(seed)
        motif, regex = random_motif(rng)
        protein = "".join(rng.sample(LETTERS * 3, 12))
        expected = {
            protein[start:end]
            for start in range(12)
            for end in range(start + 1, 13)
            if re.match(f".{{{start}}}{regex}(?=.{{{12 - end}}}$)", protein)
        }
        found = desq.generate(list(protein), desq.prosite(motif))
        assert set(map("".join, found)) == expected, f"{motif} on {protein}"


@pytest.mark.parametrize(
    ("motif", "expression"),
    [
        ("N-{P}-[ST]-{P}", "([N|B] !P [S|T] !P)"),
        (" <M-x(2,4)-\n{PG}(2)-X. ", "^(M .{2,4} ![P|G]{2} .)"),
        ("KDEL>", "(K [D|B] [E|Z] L)$"),
    ],
)
def test_the_expressions_are_what_one_would_write(motif, expression):
    assert desq.prosite(motif) == expression


@pytest.mark.parametrize(
    ("motif", "column", "cause"),
    [
        ("", 0, "expected a capital letter"),
        ("N--P", 2, "expected a capital letter"),
        ("N-P-", 4, "expected a capital letter"),
        ("N-p", 2, "expected a capital letter"),
        ("N-<P", 2, "expected a capital letter"),
        ("N-[ST-P", 2, "never closed by ]"),
        ("N-{P", 2, "never closed by }"),
        ("N-[]", 3, "list capital letters"),
        ("N-[S|T]", 4, "list capital letters"),
        ("N-{P>}", 4, "list capital letters"),
        ("N[ST]", 1, "expected a -"),
        ("N>-P", 1, "> is the last"),
        ("[G>]-A", 2, "only the last"),
        ("A-[<G]", 3, "only the first"),
        ("A-[G>](2)", 6, "takes no count"),
        ("x(2", 1, "x(3) or x(2,4)"),
        ("x(4,2)", 1, "write (2,4)"),
        ("x(99999)", 1, "at most 50,000"),
    ],
)
def test_a_malformed_motif_gets_a_caret(motif, column, cause):
    with pytest.raises(desq.ExpressionError) as raised:
        desq.prosite(motif)
    message, _, carets = str(raised.value).split("\n")
    assert cause in message
    assert carets.index("^") - 4 == column


@pytest.mark.parametrize(
    ("element", "residues"),
    [
        *[("B", "BDN"), ("Z", "EQZ"), ("N", "BN"), ("E", "EZ"), ("A", "A"), ("[AD]", "ABD")],
        *[("[BZ]", "BDENQZ"), ("{B}", "AEQZ"), ("{Z}", "ABDN"), ("{NE}", "ABDQZ")],
    ],
)
def test_b_and_z_are_unsure_in_the_motif_and_in_the_sequences(element, residues):
    for present in ("ABDENQZ", "ADENQ" if "B" in element else "ADENQZ", "ADENQ"):
        found = desq.mine([list(present)], desq.prosite(element), min_support=1)
        assert {pattern.items[0] for pattern in found} == set(residues) & set(present)


@pytest.mark.parametrize("expression", ["(B)", "([A|B])", "([N|A] B)", "([N|D])", "([Q|Z])"])
def test_other_unknown_letters_are_still_refused(expression):
    with pytest.raises(desq.ExpressionError, match="unknown item"):
        desq.mine([list("AN")], expression, min_support=1)


def test_a_motif_is_a_str():
    with pytest.raises(desq.ExpressionError, match="is a str"):
        desq.prosite(None)


@pytest.mark.parametrize(
    ("expression", "advice"),
    [
        ("N-{P}-[ST]-{P}", 'write desq.prosite("N-{P}-[ST]-{P}"), which gives ([N|B] !P [S|T] !P)'),
        ("[ST]-x-[RK].", "gives ([S|T] . [R|K])"),
        ("K-x(2,4)-D", "gives (K .{2,4} [D|B])"),
        ("<K-D", "gives ^(K [D|B])"),
        ("(R-K-D)", "gives (R K [D|B])"),
        ("(KDEL)", "write K D E L for these in a row"),
        ("(kdel)", "write K D E L for these in a row"),
        ("(N [ST])", "[S|T] for one of them"),
        ("(NxS)", "write N . S"),
    ],
)
def test_what_a_biologist_pastes_gets_advice(expression, advice):
    with pytest.raises(desq.ExpressionError) as raised:
        desq.mine([list("KDELNPSTR")], expression, min_support=1)
    assert advice in str(raised.value)


def test_words_are_not_taken_for_letters():
    with pytest.raises(desq.ExpressionError, match="did you mean a, b or cab"):
        desq.mine([["a", "b", "cab", "dog", "cat"]], "(ab)", min_support=1)

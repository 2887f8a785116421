import random
import warnings
from concurrent.futures import ThreadPoolExecutor

import generators
import numpy as np
import pytest
import reference
import spelling
from support import run_python, seeds

import desq
from desq._corpus import view_of
from desq._expression import parse, resolve, tree


def shape(node):
    """The tree as nested tuples, with `[a b] c` as `a b c` and `[a|b]|c` as `a|b|c`."""
    if isinstance(node, reference.Concat | reference.Union):
        kind, flat = type(node).__name__, []
        for child in map(shape, *vars(node).values()):
            flat += child[1:] if child[0] == kind else [child]
        return (kind, *flat)
    if isinstance(node, reference.Capture | reference.Repeat):
        return (type(node).__name__, shape(node.body), *list(vars(node).values())[1:])
    return (repr(node),)


def test_random_trees_survive_writing_and_parsing():
    for seed in seeds(1000):
        rng = random.Random(seed)
        written = generators.nested_tree(rng, generators.NAMES)
        text = spelling.render(rng, written)
        parsed = parse(text)
        assert shape(spelling.as_node(parsed.root)) == shape(written.root), text
        assert (parsed.anchored_start, parsed.anchored_end) == (written.at_start, written.at_end)


def test_random_text_is_parsed_or_refused():
    rng = random.Random(0)
    pieces = [*"ab.()[]|?*+^↑='\"!$#&{},1 \n", "(a)", "{1,2}", "![a"]
    outcomes = set()
    for _ in seeds(5000):
        try:
            outcomes.add(type(parse("".join(rng.choices(pieces, k=rng.randint(0, 6))))))
        except desq.ExpressionError as error:
            assert str(error).endswith("^")
            outcomes.add(type(error))
    assert outcomes == {tree.Expression, desq.ExpressionError}


def test_spans_cover_their_text():
    text = "x ([a|'b c'=^]{2} ![d|e]^)"
    capture = parse(text).root.parts[1]
    repeat, negated = capture.body.parts
    quoted = repeat.body.branches[1]
    spans = [node.span for node in (capture, repeat, negated, quoted, quoted.names[0])]
    assert [text[start:end] for start, end in spans] == [
        text[2:],
        "[a|'b c'=^]{2}",
        "![d|e]^",
        "'b c'=^",
        "'b c'",
    ]


@pytest.mark.parametrize("name", ["a!b", "$5", "a#", "-7", "be@AUX", "a,b", "d:X/Y", "日本", "a;"])
def test_bare_names(name):
    assert parse(f"({name})").root.body.names[0].text == name
    assert desq.quote(name) == name


def test_a_last_dollar_is_an_anchor_even_without_a_space():
    parsed = parse(" ^(a)b$\n")
    assert (parsed.anchored_start, parsed.anchored_end) == (True, True)
    assert parsed.root.parts[1].names[0].text == "b"


@pytest.mark.parametrize(
    ("text", "carets", "cause"),
    [
        ("(a", "^", "never closed"),
        ("(a))", "   ^", "closes nothing"),
        ("(a]", "  ^", "expected )"),
        ("()", " ^", "empty"),
        ("(a)|", "   ^", "both sides"),
        ("(a||b)", "   ^", "both sides"),
        ("(*)", " ^", "nothing to repeat"),
        ("(a){3,2}", "   ^^^^^", "write {2,3}"),
        ("(a){,}", "   ^^^", "not a repeat"),
        ("(a){-1}", "   ^^^^", "not a repeat"),
        ("(a){٣}", "   ^^^", "not a repeat"),
        ("(a){2", "   ^", "no partner"),
        ("(a){50001}", "   ^^^^^^^", "at most 50,000"),
        ("a b", "^^^", "no capture"),
        ("", "^", "empty"),
        ("^$", "^^", "empty"),
        ("(a) b^", "    ^^", "outside a capture"),
        ("(a)^", "   ^", "right after a name"),
        ("([^a])", "  ^", "![a|b]"),
        ("(a)|^b", "    ^", "first character"),
        ("(US$)", "   ^", "write 'US$'"),
        ("(!!a)", "  ^", "! takes a name"),
        ("(![a b])", "     ^", "only names"),
        ("(.=)", "  ^", "right after a name"),
        ("(it's)", "   ^", "'it''s'"),
        ("(&a)", " ^^", "write '&a'"),
        ("(#tag)", " ^^^^", "write '#tag'"),
        ("(日本語))", "        ^", "closes nothing"),
        ("(e\u0301))", "   ^", "closes nothing"),
        ("(a\x1b))", "       ^", "closes nothing"),
        ("(a)\n\tb ]\n c", "   ^", "line 2, column 4"),
    ],
)
def test_errors_name_the_cause_and_the_place(text, carets, cause):
    with pytest.raises(desq.ExpressionError) as raised:
        parse(text)
    message, _, last = str(raised.value).split("\n")
    assert cause in message
    assert last == "    " + carets


def test_a_long_expression_is_cut_around_the_place():
    with pytest.raises(desq.ExpressionError) as raised:
        parse("(a) " * 5000 + "}" + " b" * 5000)
    message, line, carets = str(raised.value).split("\n")
    assert "column 20001" in message
    assert len(line) < 90
    assert line[carets.index("^")] == "}"


@pytest.mark.parametrize(
    "nested",
    [
        lambda n: "(" * n + "a" + ")" * n,
        lambda n: "(a)" + "?" * (n - 1),
        lambda n: "[a|" * (n // 2 - 1) + "(b)" + "]" * (n // 2 - 1) + "?" * (1 + n % 2),
    ],
)
def test_nesting_is_limited(nested):
    parse(nested(200))
    for levels in (201, 200_000):
        with pytest.raises(desq.ExpressionError, match="more than 200 levels"):
            parse(nested(levels))


def test_a_count_of_thousands_of_digits():
    assert parse("(a){" + "0" * 9000 + "2}").root.least == 2
    with pytest.raises(desq.ExpressionError, match="at most 50,000"):
        parse("(a){" + "9" * 9000 + "}")


@pytest.mark.parametrize("text", [None, b"(a)", 5, ["(a)"]])
def test_an_expression_is_a_str(text):
    with pytest.raises(desq.ExpressionError, match="is a str"):
        parse(text)


def test_quote_makes_any_name_safe():
    rng = random.Random(0)
    for _ in seeds(2000):
        name = "".join(rng.choices("ab1.()[]{}|?*+^↑='\"!&;#$ \t\n\u00a0\\", k=rng.randint(0, 4)))
        parsed = parse(f"(x) {desq.quote(name)}")
        (found,) = parsed.root.parts[1].names
        assert (found.text, found.is_gid, parsed.anchored_end) == (name, False, False)


def test_quote_takes_integers_and_nothing_else():
    assert [desq.quote(n) for n in (-3, np.int64(7), 10**5000)] == ["-3", "7", "1" + "0" * 5000]
    for item in (None, True, 1.5, b"a"):
        with pytest.raises(desq.ArgumentError):
            desq.quote(item)


def resolve_all(text, items):
    dictionary = view_of(desq.Corpus([items])).dictionary
    parsed = parse(text)
    body = parsed.root.body
    for node in getattr(body, "parts", [body]):
        for name in getattr(node, "body", node).names:
            resolve(parsed, name, dictionary)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("(index.html)", "did you mean 'index.html'? That name needs its quotes"),
        ("(a d:DRUG GM^)", "did you mean 'd:DRUG GM'?"),
        ("(C+)", "did you mean 'C+'?"),
        ("(!ok)", "did you mean '!ok'?"),
        ("(VERB)", "unknown item 'VERB' in a corpus without a hierarchy"),
        ("(noun)", "did you mean NOUN?"),
        ("(be)", "did you mean be@AUX?"),
        ("(chekcout)", "did you mean checkout?"),
        ("(chekot)", "did you mean checkout?"),
        ("(a,NOUN)", "separated by spaces"),
        ("(#17)", "no gids, which come with the original DESQ's files; for the item named 17"),
    ],
)
def test_unknown_names_get_advice(text, advice):
    items = ["a", "index.html", "d:DRUG GM", "C+", "!ok", "NOUN", "be@AUX", "checkout", 17]
    with pytest.raises(desq.ExpressionError) as raised:
        resolve_all(text, items)
    assert advice in str(raised.value)


def test_a_rare_item_of_a_large_dictionary_is_suggested():
    with pytest.raises(desq.ExpressionError, match="did you mean zebra"):
        resolve_all("(zerba)", [*range(300_000), "zebra"])


def test_an_unquoted_name_that_also_parses_warns():
    with pytest.warns(desq.DesqWarning, match="write '3.5'"):
        resolve_all("(3.5)", ["3", "5", "3.5"])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        resolve_all("(3 . 5)", ["3", "5", "3.5"])
        resolve_all("(3.5)", ["3", "5"])


def test_threads_do_not_disturb_each_other():
    texts = ["(" + "|".join(f"t{n}_{i}" for i in range(1500)) + ")" for n in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(parse, texts)) == list(map(parse, texts))


def test_parsing_needs_no_docstrings_and_writes_no_file(tmp_path):
    script = """if True:
        import os, sys
        def watch(event, args):
            if event == "open" and args[2] & (os.O_WRONLY | os.O_RDWR):
                print("wrote", args[0])
        sys.addaudithook(watch)
        from desq._expression import parse
        print(parse("(a){2,3}").root.most)
    """
    assert run_python("-OO", "-B", "-c", script, cwd=tmp_path) == (0, "3\n", "")

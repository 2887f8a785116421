"""`desq mine` and `desq find`, as a shell runs them."""

import json
import sys
from pathlib import Path

import pytest
from support import needs_posix, run_python, start_python

import desq
from desq._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Runs the command in this process, in a folder with a few files."""
    monkeypatch.chdir(tmp_path)
    Path("s.txt").write_text("a1 x b\na2 b\nb checkout\n")
    Path("h.tsv").write_text("a1\tA\na2\tA\n")
    Path("cycle.tsv").write_text("a1\tA\nA\ta1\n")

    def run(*arguments):
        try:
            status = main(arguments)
        except SystemExit as exit:
            status = exit.code
        return status, *capfd.readouterr()

    return run


def test_output_is_a_pattern_a_line_and_nothing_else(run):
    result = run("mine", "s.txt", "--hierarchy", "h.tsv", "-e", "(A^).*(b)", "--min-support", "1")
    assert result == (0, "2\tA\tb\n1\ta1\tb\n1\ta2\tb\n", "")


def test_explain_names_the_search_and_times_its_phases(run):
    arguments = ["mine", "s.txt", "-e", "(.){1,2}", "--min-support", "1"]
    status, out, err = run(*arguments, "--explain")
    assert (status, out, "") == run(*arguments)
    assert "chain search: one output follows another" in err
    phases = [line.split()[0] for line in err.splitlines() if line.endswith(" ms")]
    assert {"reading", "searching", "ordering", "writing", "total"} <= set(phases)


@pytest.mark.parametrize(
    ("min_support", "found"),
    [
        ("7", 2),
        ("8", 1),
        pytest.param("9" * 5000, 0, id="huge"),
        ("0.07", 2),
        (".071", 1),
        ("7%", 2),
        ("7.01%", 1),
        ("7e-2", 2),
        ("1.0", 0),
    ],
)
def test_min_support_is_a_count_or_a_share(run, min_support, found):
    Path("100.txt").write_text("u\n" * 7 + "v\n" * 92 + "w\n")
    status, out, _ = run("mine", "100.txt", "-e", "(.)", "--min-support", min_support)
    assert (status, out.splitlines()) == (0, ["92\tv", "7\tu"][:found])


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--min-length 2 --generalize --min-support 2", "2\tA\tb\n"),
        ("--min-length 2 --generalize --max-gap 0 --min-support 2", ""),
        ("--max-length 1 --top-k 2", "3\tb\n1\ta1\n"),
        ("--generalize --min-support 2 --closed", "3\tb\n2\tA\tb\n"),
        ("--generalize --min-support 2 --maximal", "2\tA\tb\n"),
        ("-e (b) --top-k 1 --algorithm naive --threads 2 --memory-limit 1GB", "3\tb\n"),
    ],
)
def test_flags(run, flags, expected):
    assert run("mine", "s.txt", "--hierarchy", "h.tsv", *flags.split()) == (0, expected, "")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("s.txt -e (a1 --min-support 1", "never closed by )\n    (a1\n    ^"),
        ("s.txt -e (chekout) --min-support 1", "did you mean checkout?"),
        ("s.txt -e b --min-support 1", "no capture"),
        ("s.txt --expression= --min-support 1", "empty"),
        ("s.txt -e (b){3,2} --min-support 1", "{2,3}"),
        ("s.txt -e (.){1000000000} --min-support 1", "at most 50,000"),
        ("s.txt -e (.){999}{999} --min-support 1", "50,000"),
        ("s.txt -e (.) --min-support 1 --hierarchy cycle.tsv", "cycle"),
        ("absent.txt -e (.) --min-support 1", "absent.txt"),
        *(
            (f"s.txt -e (.) --min-support={value}", "--min-support")
            for value in ("0", "-1", "1.5", "nan", "True", "0%", "101%", "0.0", "")
        ),
        ("s.txt -e (.)", "--min-support"),
        ("s.txt -e (.) --max-gap 1 --min-support 1", "--max-gap"),
        ("s.txt --min-length 3 --max-length 2 --min-support 1", "above"),
        ("s.txt -e (.) --top-k 1 --closed --maximal", "--closed"),
        ("s.txt -e (.) --top-k 1 --algorithm spade", "spade"),
        # These are refused before the input is opened.
        ("absent.txt -e (. --top-k 1", "never closed"),
        ("absent.txt -e (.) --top-k 0", "--top-k"),
        ("absent.txt -e (.) --top-k 1 --threads 0", "--threads"),
        ("absent.txt -e (.) --top-k 1 --memory-limit much", "much"),
        ("absent.txt -e (.) --top-k 1 -o out.xyz", ".xyz"),
        ("absent.txt -e (.) --top-k 1 -o nowhere/out.tsv", "nowhere"),
        ("h.tsv -e (.) --top-k 1 -o ./h.tsv", "input"),
    ],
)
def test_bad_input_is_status_2_with_a_message(run, flags, cause):
    status, out, err = run("mine", *flags.split())
    assert (status, out) == (2, "")
    assert cause in err
    assert "Traceback" not in err


def test_a_search_past_the_memory_limit_leaves_no_file(run):
    Path("wide.txt").write_text(" ".join(map(str, range(60))))
    flags = "--min-length 1 --min-support 1 --memory-limit 20MB -o out.tsv"
    status, _, err = run("mine", "wide.txt", *flags.split())
    assert (status, "memory" in err, Path("out.tsv").exists()) == (2, True, False)


def test_output_files_go_by_their_extension(run):
    query = ["mine", "s.txt", "-e", "(.)", "--min-support", "2", "-o"]
    assert run(*query, "out.tsv") == run(*query, "out.jsonl") == (0, "", "")
    assert Path("out.tsv").read_bytes() == b"3\tb\n"
    assert json.loads(Path("out.jsonl").read_text()) == {"items": ["b"], "support": 3}


def test_a_tilde_that_is_no_home_is_part_of_the_name(run):
    Path("~in.txt").write_text("a\n")
    assert run("convert", "~in.txt", "-o", "~in.desq")[0] == 0
    assert run("mine", "~in.desq", "-e", "(.)", "--top-k", "1", "-o", "~out.tsv") == (0, "", "")
    assert Path("~out.tsv").read_text() == "1\ta\n"


def test_tabs_and_line_breaks_in_items_are_escaped(run):
    desq.Corpus([["a\tb", "c\nd\r"]]).save("odd.desq")
    assert run("mine", "odd.desq", "-e", "(. .)", "--top-k", "1")[1] == "1\ta\\tb\tc\\nd\\r\n"


def test_warnings_and_progress_go_to_standard_error(run):
    Path("dots.txt").write_text("3 3.5 5\n")
    status, out, err = run("mine", "dots.txt", "-e", "(3.5)", "--top-k", "1", "--progress")
    assert (status, out) == (0, "1\t3\t3.5\t5\n")
    assert "desq: warning: the dot in 3.5 matches any item" in err


@pytest.mark.parametrize("command", ["mine", "rules", "contrast", "find", "info", "convert"])
def test_help(run, command):
    status, out, _ = run(command, "--help")
    assert (status, "--hierarchy" in out) == (0, True)


def test_version(run):
    assert run("--version") == (0, f"desq {desq.__version__}\n", "")


@pytest.mark.parametrize("pattern", [["A", "b"], ["A b"], ["A\tb"]])
def test_find_marks_the_matched_items(run, pattern):
    result = run("find", "s.txt", "--hierarchy", "h.tsv", "-e", "(A^).*(b)", "-p", *pattern)
    assert result == (0, "0\t[a1] x [b]\n1\t[a2] [b]\n", "")


def test_find_shows_ids_and_cuts_the_context(run):
    Path("p.fasta").write_text(">first\nAAASCDEFKGGG\n>second\nSK\n>third\nKS\n")
    _, out, _ = run("find", "p.fasta", "-e", "(S).*(K)", "-p", "S", "K", "--context", "1")
    assert out == "first\t… A [S] C … F [K] G …\nsecond\t[S] [K]\n"


def test_find_refuses_an_unknown_item(run):
    status, out, err = run("find", "s.txt", "-e", "(.)", "-p", "chekout")
    assert (status, out, "checkout" in err) == (2, "", True)


def test_standard_input_and_utf8_whatever_the_locale():
    arguments = ["-m", "desq", "mine", "-", "-e", "(.)", "--min-support", "2"]
    result = run_python(*arguments, input="語 a\n語\n".encode(), env={"PYTHONIOENCODING": "ascii"})
    assert result == (0, "2\t語\n", "")


@needs_posix
def test_a_closed_pipe_ends_quietly():
    with start_python("-m", "desq", "mine", "-", "--min-length", 1, "--min-support", 1) as process:
        process.stdin.write(" ".join("abcdefghijklmnop").encode())
        process.stdin.close()
        assert process.stdout.readline() == b"1\ta\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_the_example_runs():
    status, out, err = run_python("-m", "desq._example")
    assert (status, err) == (0, "")
    assert "    9  camera  accessory\n" in out


def test_errors_name_the_flags_as_they_were_typed(run):
    status, _, error = run("mine", "s.txt", "--min-length=3", "--max-length=2", "--top-k=1")
    assert (status, error) == (2, "desq: error: --min-length (3) is above --max-length (2)\n")


@needs_posix
def test_an_input_that_links_to_itself_is_bad_input(run):
    Path("loop.txt").symlink_to("loop.txt")
    status, _, error = run("mine", "loop.txt", "-e", "(.)", "--top-k=1", "-o", "out.tsv")
    assert status == 2
    assert "loop.txt" in error


def test_a_report_states_a_huge_support(run):
    huge = "12" + "0" * 5000
    assert run("mine", "s.txt", "-e", "(.)", "--min-support", huge, "-o", "r.html")[0] == 0
    assert "at least 1,200,000," in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_closed_stream_does_no_harm(run, monkeypatch, stream):
    with monkeypatch.context() as patch:
        patch.setattr(sys, stream, None)
        saved = run("mine", "s.txt", "-e", "(b)", "--min-support=1", "-o", "out.tsv")
        refused = run("mine", "s.txt", "-e", "(", "--min-support=1")
        getattr(sys, stream).close()
    assert (saved, refused[:2]) == ((0, "", ""), (2, ""))
    assert Path("out.tsv").read_text() == "3\tb\n"


def test_a_closed_standard_input_is_bad_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    status, _, error = run("mine", "-", "-e", "(.)", "--top-k=1")
    assert (status, error) == (2, "desq: error: cannot read standard input: it is closed\n")


def test_skipping_rows_does_not_make_a_table_of_plain_text(run):
    status, _, error = run("mine", "s.txt", "-e", "(.)", "--top-k=1", "--skip-bad-rows")
    assert status == 2
    assert "is for tables, not for format 'plain'" in error


def test_find_takes_items_that_start_with_a_dash(run):
    Path("dash.txt").write_text("x -LRB- a\n")
    assert run("find", "dash.txt", "-e", "(. .)", "--pattern=-LRB- a")[1] == "0\tx [-LRB-] [a]\n"

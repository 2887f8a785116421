"""`desq summarize`."""

import shlex
from pathlib import Path

import pytest

import desq
from desq._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """`s.txt` has a phrase of six items, and a pair that is five events apart."""
    monkeypatch.chdir(tmp_path)
    lines = [f"a b c d e f p{n} x q{n} r{n} s{n} t{n} y u{n} v{n}\n" for n in range(40)]
    lines += [" ".join(f"w{n}" for n in range(5_000))]
    Path("s.txt").write_text("".join(lines), encoding="utf-8")

    def run(flags):
        status = main(["summarize", *shlex.split(flags)])
        out, err = capfd.readouterr()
        return err if status else [line.split("\t") for line in out.splitlines()]

    return run


def patterns(lines):
    return ["".join(line[2:]) for line in lines]


def test_it_prints_the_rows_of_summarize(run):
    lines, summary = run("s.txt"), desq.summarize(desq.read("s.txt"))
    assert patterns(lines) == ["abcde", "fx"]
    assert [(int(uses), float(bits)) for uses, bits, *_ in lines] == [
        (row.uses, pytest.approx(row.bits, rel=1e-4)) for row in summary
    ]
    assert run("s.txt --top-k 1 --threads 2 --memory-limit 1GB") == lines[:1]
    assert run("s.txt --min-support 41") == []


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--max-length 6", ["abcdef"]),
        ("--min-length 6", ["abcdef"]),
        ("--max-gap 0", ["abcde"]),
        ("--max-length 6 --max-gap 4", ["abcdef", "xy"]),
        ("-e '(x) .* (y)'", ["xy"]),
    ],
)
def test_a_flag_changes_only_its_own_bound(run, flags, expected):
    assert patterns(run(f"s.txt {flags}")) == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--min-support 5%", "--min-support is a number of occurrences such as 10, not '5%'"),
        ("--min-support 0", "--min-support must be a whole number from 1"),
        ("--top-k 0", "--top-k must be a whole number from 1"),
        ("--threads 0", "--threads must be a whole number from 1"),
        ("-e '(.)' --max-gap 1", "--max-gap stands in place of -e"),
    ],
)
def test_bad_flags_are_refused_before_reading(run, flags, message):
    assert message in run(f"missing.txt {flags}")

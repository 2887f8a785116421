"""The files of file_cases.toml, read through `desq.read` and through the command's flags."""

import re
import warnings
from pathlib import Path

import pytest
from support import read_toml

import desq
from desq._cli.program import main

CASES = read_toml(Path(__file__).with_name("file_cases.toml"))["file"]


def spelled(corpus):
    return [
        "|".join("+".join(event) if isinstance(event, tuple) else event for event in sequence)
        for sequence in corpus
    ]


def flags_of(options):
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            yield f"--{flag}" if value else f"--no-{flag}"
        else:
            yield from (f"--{flag}={each}" for each in (value if type(value) is list else [value]))


@pytest.fixture
def path(case, tmp_path):
    (path := tmp_path / case["name"]).write_text(case["text"], "utf-8")
    return path


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_file_is_read_rightly_or_the_cause_is_named(case, path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            sequences, said = spelled(desq.read(path, **case.get("options", {}))), []
        except desq.DesqError as error:
            sequences, said = None, [str(error)]
    said += [str(warning.message) for warning in caught]
    if "sequences" in case:
        assert sequences == case["sequences"], said
    assert len(said) == ("cause" in case), said
    assert all(re.search(case["cause"], message) for message in said), said


@pytest.mark.parametrize(
    "case", [c for c in CASES if {"options", "sequences"} <= set(c)], ids=lambda case: case["name"]
)
def test_each_option_has_its_flag(case, path, tmp_path):
    saved = tmp_path / "saved.desq"
    assert main(["convert", str(path), *flags_of(case["options"]), "-o", str(saved)]) == 0
    assert spelled(desq.read(saved)) == case["sequences"]

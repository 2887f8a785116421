"""The files of ../shared/report-cases.toml and ../shared/file-cases.toml."""

import re
import warnings

import pytest
from support import SHARED, read_toml
from test_file_cases import flags_of, spelled

import desq
from desq._cli.program import main

# What the message about each reported file must name.
CAUSES = {
    "course.csv": "runs backwards.*newest_first=True",
    "access.log": "format='log'",
    "objects.csv": "holds lists such as",
    "noted.txt": "FASTA; remove any title",
    "repair.xes": "both start and complete",
    "nbsp.csv": "kind of space",
    "two.csv": "ids such as '1' repeat",
    "dimensions.txt": "line 1: -3 ends the dimensions",
}


def cases(listing):
    if not (SHARED / listing).is_file():
        return [pytest.param({}, marks=pytest.mark.skip(reason=f"needs ../shared/{listing}"))]
    return [pytest.param(case, id=case["name"]) for case in read_toml(SHARED / listing)["file"]]


def read(case, folder):
    """The corpus, or None after an error, and all that was said."""
    (folder / case["name"]).write_text(case["text"], "utf-8")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            corpus = desq.read(folder / case["name"], **case.get("options", {}))
        except desq.DesqError as error:
            return None, [str(error)]
    return corpus, [str(warning.message) for warning in caught]


def patterns(corpus, expression):
    return {"|".join(p.items): p.support for p in desq.mine(corpus, expression, min_support=1)}


@pytest.mark.parametrize("case", cases("report-cases.toml"))
def test_a_reported_file_gives_its_patterns_or_the_cause(case, tmp_path):
    corpus, said = read(case, tmp_path)
    if "patterns" not in case or (said and case.get("or_message")):
        assert len(said) == 1 and re.search(CAUSES[case["name"]], said[0]), said
        return
    assert (patterns(corpus, case["expression"]), said) == (case["patterns"], [])
    flags, saved = flags_of(case.get("options", {})), tmp_path / "saved.desq"
    assert main(["convert", str(tmp_path / case["name"]), *flags, "-o", str(saved)]) == 0
    assert patterns(desq.read(saved), case["expression"]) == case["patterns"]


@pytest.mark.parametrize("case", cases("file-cases.toml"))
def test_a_shared_file_gives_its_sequences_or_a_message(case, tmp_path):
    corpus, said = read(case, tmp_path)
    if "sequences" in case:
        assert spelled(corpus) == case["sequences"]
    assert bool(said) == ("sequences" not in case or "warns" in case), said

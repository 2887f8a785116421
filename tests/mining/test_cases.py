"""Small inputs whose answers are written down."""

from pathlib import Path

import pytest
from support import ALGORITHMS, read_toml

import desq

TABLES = read_toml(Path(__file__).with_name("cases.toml"))
OPTIONS = ("min_support", "top_k", "closed", "maximal")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("case", TABLES["case"] + TABLES["answer"], ids=lambda case: case["name"])
def test_case(case, algorithm):
    corpus = desq.Corpus(
        [sequence.split() for sequence in case["sequences"]],
        hierarchy=[tuple(edge.split()) for edge in case.get("hierarchy", [])],
    )
    options = {option: case[option] for option in OPTIONS if option in case}
    found = desq.mine(corpus, case["expression"], algorithm=algorithm, **options)
    assert [(" ".join(items), support) for items, support in found] == [*case["patterns"].items()]

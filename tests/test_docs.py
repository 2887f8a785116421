"""Runs the examples of the README and of docs/, each page in a folder of its own."""

import doctest
import re
import shutil

import pytest
from support import ROOT, SHARED

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SESSION = re.compile(r"^```pycon\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
REAL_INPUTS = {
    "guide.md": [
        "text/sample/GUM_news_afghan.conllu.gz",
        "text/sample/GUM_news_asylum.conllu.gz",
        "text/sample/GUM_interview_brotherhood.conllu.gz",
        "text/sequences.tsv.gz",
        "text/hierarchy.tsv.gz",
        "retail/events.csv.gz",
        "retail/products.csv.gz",
        "protein/proteins.fasta.gz",
    ]
}


def sessions_of(page):
    """The page with every line outside its `pycon` blocks blanked, so line numbers stay true."""
    pieces = SESSION.split(page.read_text(encoding="utf-8"))
    return "\n".join(p if i % 2 else "\n" * p.count("\n") for i, p in enumerate(pieces))


# test_spark.py runs the page on Spark, in its session.
WITH_EXAMPLES = [page for page in PAGES if sessions_of(page).strip() and page.name != "spark.md"]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    for name in REAL_INPUTS.get(page.name, []):
        if not (SHARED / "data" / name).exists():
            pytest.skip("needs the corpora in ../shared/data")
        shutil.copy(SHARED / "data" / name, tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(sessions_of(page), {}, page.name, str(page), 0)
    report = []
    doctest.DocTestRunner(optionflags=FLAGS, verbose=False).run(test, out=report.append)
    assert test.examples
    assert not report, "".join(report)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []

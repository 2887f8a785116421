"""The automaton as a notebook shows it."""

from xml.etree import ElementTree

import pytest

import desq

SVG = "{http://www.w3.org/2000/svg}"
CORPUS = desq.Corpus([["a", "b", "c", "</svg>&", "x\x00y"]])


def drawn(expression):
    automaton = desq.compile(expression, CORPUS)
    return automaton, ElementTree.fromstring(automaton._repr_html_())


@pytest.mark.parametrize(
    "expression", ["(a)", "[.*(.)]+", "^[(a) b|(c)]+ a?$", "(.)[.{0,2}(.)]{1,3}"]
)
def test_every_state_and_transition_is_drawn_inside_the_frame(expression):
    automaton, page = drawn(expression)
    texts = list(page.iter(f"{SVG}text"))
    assert sum(text.text.isdigit() for text in texts) == automaton.states
    assert len(texts) == automaton.states + automaton.transitions
    finals = automaton.to_dot().count("doublecircle")
    assert len(list(page.iter(f"{SVG}circle"))) == automaton.states + finals
    _, top, width, height = map(int, page.find(f"{SVG}svg").get("viewBox").split())
    assert all(0 < int(t.get("x")) < width and top < int(t.get("y")) < top + height for t in texts)


def test_names_stay_text():
    _, page = drawn("('</svg>&') 'x\x00y'")
    labels = [text.text for text in page.iter(f"{SVG}text")]
    assert any("</svg>&" in label for label in labels)
    assert any("x\\x00y" in label for label in labels)


def test_a_huge_automaton_says_how_to_draw_it():
    _, page = drawn("(a{500})")
    assert "to_dot()" in "".join(page.itertext())

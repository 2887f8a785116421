"""Between the reference's trees and the text of expressions."""

from reference import AnyBut, Both, Capture, Concat, Expression, Named, Repeat, Union, Wait

from desq._expression import parse, parse_rule, tree


def render(rng, expression, duration=str):
    """Writes a tree as text, choosing at random among the spellings that mean the same."""

    def space():
        return rng.choice(["", "", "", " ", "\n\t"])

    def up(node):
        return rng.choice("^^↑") if node.up else ""

    def named(node, caret):
        text = node.name
        if not text.isalnum() or rng.random() < 0.1:
            mark = rng.choice("'\"")
            text = mark + text.replace(mark, mark * 2) + mark
        return text + "".join(rng.sample(["=" if node.exact else "", caret], 2))

    def counts(least, most):
        spellings = [f"{{{least},{'' if most is None else most}}}"]
        if least == most:
            spellings.append(f"{{{least}}}")
        if least == 0 and most is not None:
            spellings.append(f"{{,{most}}}")
        sign = {(0, 1): "?", (0, None): "*", (1, None): "+"}.get((least, most))
        return rng.choice(spellings + [sign] * 3 if sign else spellings)

    def write(node, needs_brackets=()):
        if isinstance(node, needs_brackets) or rng.random() < 0.03:
            return f"[{space()}{write(node)}]"
        if isinstance(node, Named):
            return named(node, up(node))
        if isinstance(node, AnyBut):
            if not node.excluded:
                return "." + up(node)
            if len(node.excluded) == 1 and rng.random() < 0.7:
                return "!" + named(node.excluded[0], up(node))
            return f"![{'|'.join(named(other, '') for other in node.excluded)}]{up(node)}"
        if isinstance(node, Capture):
            return f"({write(node.body)}{space()})"
        if isinstance(node, Union):
            return f"{space()}|{space()}".join(map(write, node.branches))
        if isinstance(node, Repeat):
            return write(node.body, (Union, Concat, Both, Wait)) + counts(node.least, node.most)
        if isinstance(node, Wait):
            least, most = ("" if at is None else duration(at) for at in (node.least, node.most))
            return f";{{{least},{space()}{most}}}"
        if isinstance(node, Both):
            return f" &{space()}".join(write(operand, Union) for operand in node.operands)
        text = ""
        for part in (write(part, Union) for part in node.parts):
            text += (space() if text[-1:] in ")]}?*+" else " ") + part
        return text

    text = "^" * expression.at_start + write(expression.root) + space() + "$" * expression.at_end
    return text if expression.within is None else f"{text} ;within {duration(expression.within)}"


def read(text):
    """The reference's tree for a text, by desq's parser. Durations with a unit are in seconds."""
    return as_expression(parse(text))


def read_rule(antecedent, gap, consequent):
    return [part and as_expression(part) for part in parse_rule(antecedent, gap, consequent)]


def as_expression(parsed):
    within = parsed.within and parsed.within.amount
    return Expression(as_node(parsed.root), parsed.anchored_start, parsed.anchored_end, within)


def as_node(node):
    def named(name, up=False):
        return Named(name.text, name.exact, up)

    def operand(tests, picks, least, most):
        choice = Union((*map(as_node, tests), *(Capture(as_node(pick)) for pick in picks)))
        return choice if tests else Repeat(choice, least, most)

    if isinstance(node, tree.Item):
        if node.negated:
            return AnyBut(tuple(map(named, node.names)), node.generalize)
        return named(node.names[0], node.generalize)
    if isinstance(node, tree.Wait):
        return Wait(node.least and node.least.amount, node.most and node.most.amount)
    if isinstance(node, tree.Basket):
        return Both(tuple(operand(*fields) for fields in node.operands))
    if isinstance(node, tree.Capture):
        return Capture(as_node(node.body))
    if isinstance(node, tree.Repeat):
        return Repeat(as_node(node.body), node.least, node.most)
    kind = Concat if isinstance(node, tree.Concat) else Union
    return kind(tuple(map(as_node, node[0])))

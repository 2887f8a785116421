"""Between the reference's trees and the text of expressions."""

from reference import (
    AnyBut,
    Both,
    Capture,
    Compare,
    Concat,
    Expression,
    Named,
    No,
    Repeat,
    Union,
    Wait,
)

from desq._expression import parse, parse_rule, tree


def render(rng, expression, duration=str):
    """Writes a tree as text, choosing at random among the spellings that mean the same."""

    def space():
        return rng.choice(["", "", "", " ", "\n\t"])

    def up(node):
        return rng.choice("^^↑") if node.up else ""

    def word(text, may_be_bare):
        if may_be_bare and rng.random() >= 0.1:
            return text
        mark = rng.choice("'\"")
        return mark + text.replace(mark, mark * 2) + mark

    def named(node, caret):
        text = word(node.name, node.name.isalnum())
        return text + "".join(rng.sample(["=" if node.exact else "", caret], 2)) + braces(node)

    def value(one):
        if isinstance(one, str):
            return word(one, one.isalpha())
        return one.isoformat() if hasattr(one, "isoformat") else str(one)

    def condition(node):
        if isinstance(node, No):
            within = "" if node.within is None else f" within {duration(node.within)}"
            return f"no {write(node.test, Union)}{within} {'after' if node.is_after else 'before'}"
        values = f"{space()}|".join(map(value, node.values))
        return space().join([word(node.column, node.column.isalpha()), node.operator, values])

    def braces(node):
        if not node.conditions:
            return ""
        return "{" + space() + f",{space()}".join(map(condition, node.conditions)) + "}"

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
                return "." + up(node) + braces(node)
            if len(node.excluded) == 1 and rng.random() < 0.7:
                if node.excluded[0].conditions:
                    return "!" + named(node.excluded[0], "") + up(node)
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
            without = f" without {write(node.without, Union)}" if node.without else ""
            return f";{{{least},{space()}{most}{without}}}"
        if isinstance(node, Both):
            return f" &{space()}".join(write(operand, Union) for operand in node.operands)
        text = ""
        for part in (write(part, Union) for part in node.parts):
            text += (space() if text[-1:] in ")]}?*+" else " ") + part
        return text

    text = "^" * expression.at_start + write(expression.root) + space() + "$" * expression.at_end
    clauses = [] if expression.within is None else [f";within {duration(expression.within)}"]
    if expression.same is not None:
        same = word(expression.same, expression.same.isalpha())
        clauses.insert(rng.randint(0, 1), f";same {same}")
    return " ".join([text, *clauses])


def read(text):
    """The reference's tree for a text, by desq's parser. Durations with a unit are in seconds."""
    return as_expression(parse(text))


def read_rule(antecedent, gap, consequent):
    return [part and as_expression(part) for part in parse_rule(antecedent, gap, consequent)]


def as_expression(parsed):
    within = parsed.within and parsed.within.amount
    anchors, same = (parsed.anchored_start, parsed.anchored_end), parsed.same and parsed.same.name
    return Expression(as_node(parsed.root), *anchors, within, same)


def as_node(node):
    def named(name, up=False):
        return Named(name.text, name.exact, up, conditions(name.conditions))

    def test(items):
        return Union(tuple(map(as_node, items))) if items else None

    def conditions(braces):
        return tuple(
            Compare(one.column.name, one.operator, one.values)
            if isinstance(one, tree.Comparison)
            else No(test(one.form), one.is_after, one.within and one.within.amount)
            for one in (braces.members if braces else ())
        )

    def operand(tests, picks, least, most):
        choice = Union((*map(as_node, tests), *(Capture(as_node(pick)) for pick in picks)))
        return choice if tests else Repeat(choice, least, most)

    if isinstance(node, tree.Item):
        if node.negated:
            return AnyBut(
                tuple(map(named, node.names)), node.generalize, conditions(node.conditions)
            )
        return named(node.names[0], node.generalize)
    if isinstance(node, tree.Wait):
        bounds = (bound and bound.amount for bound in (node.least, node.most))
        return Wait(*bounds, test(node.without))
    if isinstance(node, tree.Basket):
        return Both(tuple(operand(*fields) for fields in node.operands))
    if isinstance(node, tree.Capture):
        return Capture(as_node(node.body))
    if isinstance(node, tree.Repeat):
        return Repeat(as_node(node.body), node.least, node.most)
    kind = Concat if isinstance(node, tree.Concat) else Union
    return kind(tuple(map(as_node, node[0])))

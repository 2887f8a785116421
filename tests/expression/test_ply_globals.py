"""A user's own PLY parser works beside desq's."""

from support import run_python

ADDER = """
from ply import lex, yacc

tokens, literals, t_DIGIT = ["DIGIT"], "+", "[0-9]"

def t_error(token): raise ValueError(token)
def p_error(token): raise ValueError(token)
def p_sum(p):
    "sum : DIGIT '+' DIGIT"
    p[0] = int(p[1]) + int(p[3])

lex.lex()
parser = yacc.yacc(debug=False, write_tables=False)

import desq

desq.mine([["a"]], "(a)", min_support=1)
lex.input("7")
print(lex.token().type, parser.parse("1+2"), yacc.parse("3+4"))
"""


def test_the_default_lexer_and_parser_stay_the_users(tmp_path):
    script = tmp_path / "adder.py"
    script.write_text(ADDER)
    status, out, errors = run_python(script)
    assert (status, out.split(), errors) == (0, ["DIGIT", "3", "7"], "")

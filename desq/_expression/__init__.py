"""The expression language: from text to a syntax tree, and from its names to item ids."""

from desq._expression.carets import error_at
from desq._expression.classic import ngrams, subsequences
from desq._expression.lexer import quote
from desq._expression.names import did_you_mean, resolve
from desq._expression.parser import parse

__all__ = ["did_you_mean", "error_at", "ngrams", "parse", "quote", "resolve", "subsequences"]

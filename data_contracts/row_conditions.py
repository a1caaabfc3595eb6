"""Keep code out of an expectation's `row_condition`.

Great Expectations hands every condition to `DataFrame.query`, which can call any Python function. So the exact text
that pandas would get is parsed first, and only comparisons of columns and constants are let through.
"""

import ast
import re

MAX_CHARACTERS = 2000
# A column in backticks, or a string. Neither may hold a quote of any kind, so pandas and Python agree on where it ends.
_QUOTED = re.compile(r"""`[^`'"\\#\n]*`|'[^`'"\\#\n]*'|"[^`'"\\#\n]*\"""")
_PLAIN = re.compile(r"[\w\s.,()\[\]<>=!&|~+*/%-]*")
_NULL_TESTS = ("isna", "isnull", "notna", "notnull")
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Mod, ast.BitAnd, ast.BitOr)
_CALENDAR_PARTS = ("year", "month", "day", "hour", "minute")


def is_plain_condition(query: str) -> bool:
    """Return whether a pandas query does no more than compare columns, constants and simple arithmetic on them."""
    if len(query) > MAX_CHARACTERS or not _PLAIN.fullmatch(_QUOTED.sub(" ", query)):
        return False
    source = _QUOTED.sub(lambda match: " column " if match[0].startswith("`") else match[0], query)
    try:
        return _is_plain(ast.parse(source.strip(), mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False


def _is_plain(node: ast.expr) -> bool:
    match node:
        case ast.Name() | ast.Constant(value=int() | float()):
            return True
        case ast.Compare(left=left, comparators=others):
            return all(_is_literal(side) or _is_plain(side) for side in (left, *others))
        case ast.BoolOp(values=parts):
            return all(map(_is_plain, parts))
        case ast.UnaryOp(operand=operand):
            return _is_plain(operand)
        case ast.BinOp(left=left, op=operator, right=right):
            return isinstance(operator, _OPERATORS) and _is_plain(left) and _is_plain(right)
        case ast.Call(func=ast.Attribute(value=ast.Name(), attr=method), args=[], keywords=[]):
            return method in _NULL_TESTS
        case ast.Call(func=ast.Name(id="abs"), args=[argument], keywords=[]):
            return _is_plain(argument)
        case ast.Attribute(value=ast.Attribute(value=ast.Name(), attr="dt"), attr=part):
            return part in _CALENDAR_PARTS
    return False


def _is_literal(node: ast.expr) -> bool:
    """Return whether it is a constant or a list of them. Text may be compared, but never computed with."""
    match node:
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return all(map(_is_literal, items))
        case ast.Constant() | ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float())):
            return True
    return False

"""Keep code out of an expectation's `row_condition`.

Great Expectations hands every condition to `DataFrame.query`, which can call any Python function. So the condition is
parsed first, only comparisons of columns and constants are let through, and pandas gets the text of that checked tree.
"""

import ast
import re
from contextlib import suppress
from datetime import datetime

import pandas as pd

MAX_CHARACTERS = 2000
# A column in backticks, or a string. Neither may hold a quote of any kind, so pandas and Python agree on where it ends.
_QUOTED = re.compile(r"""`[^`'"\\#\n]*`|'[^`'"\\#\n]*'|"[^`'"\\#\n]*\"""")
_UNQUOTED = re.compile(r"[\w\s.,()\[\]<>=!&|~+*/%-]*")
_PLACEHOLDER = "_quoted_column_"
_NULL_TESTS = ("isna", "isnull", "notna", "notnull")
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Mod)
_EQUALITIES = (ast.Eq, ast.NotEq, ast.In, ast.NotIn)
_CALENDAR_PARTS = ("year", "month", "day", "hour", "minute")
_NOT_PLAIN = "may only compare columns with values or with each other, because a suite runs no code"


def checked_query(query: str) -> str:
    """Return the query for pandas, or raise a ValueError whose message follows "The `row_condition`"."""
    if len(query) > MAX_CHARACTERS:
        raise ValueError(f"is over the limit of {MAX_CHARACTERS:,} characters")
    if not _UNQUOTED.fullmatch(_QUOTED.sub(" ", query)) or _PLACEHOLDER in query:
        raise ValueError(_NOT_PLAIN)
    quoted_columns: list[str] = []

    def as_python(part: re.Match[str]) -> str:
        if part[0].startswith("`"):
            quoted_columns.append(part[0])
            return f" {_PLACEHOLDER}{len(quoted_columns) - 1} "
        return {"&": " and ", "|": " or "}.get(part[0], part[0])  # pandas gives them this precedence too

    try:
        tree = ast.parse(re.sub(f"{_QUOTED.pattern}|[&|]", as_python, query).strip(), mode="eval").body
        if not _is_plain(tree):
            raise ValueError(_NOT_PLAIN)
        checked = ast.unparse(_Times().visit(tree))
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(
            "is not a valid expression. Use == for equality, and backticks for a name with spaces"
        ) from None
    return re.sub(rf"\b{_PLACEHOLDER}(\d+)\b", lambda match: quoted_columns[int(match[1])], checked)


def parse_utc(text: str) -> datetime:
    """Return a time in the form of the time column, which is UTC without a zone."""
    if re.match(r"\d{4}-\d\d", text):
        with suppress(ValueError):
            return pd.to_datetime(text, utc=True, format="ISO8601").tz_localize(None).to_pydatetime()
    raise ValueError(f"has the text '{text[:60]}', which is not a time such as 2020-01-31 or 2020-01-31T13:50")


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
        case ast.Call(func=ast.Attribute(value=ast.Name(), attr="between"), args=[low, high], keywords=[]):
            return _is_literal(low) and _is_literal(high)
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
        case ast.Constant(value=int() | float() | str()):
            return True
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float())):
            return True
    return False


class _Times(ast.NodeTransformer):
    """Reads every text as a time in UTC, since the tables hold only numbers and times."""

    def visit_Constant(self, node: ast.Constant) -> ast.Constant:
        return ast.Constant(parse_utc(node.value).isoformat()) if isinstance(node.value, str) else node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        """Write a test for equal times with `between`, since pandas finds no time equal to a text."""
        self.generic_visit(node)
        sides = [node.left, *node.comparators]
        literals = [part for side in sides if _is_literal(side) for part in ast.walk(side)]
        times = [part.value for part in literals if isinstance(part, ast.Constant) and isinstance(part.value, str)]
        if not times or not any(isinstance(operator, _EQUALITIES) for operator in node.ops):
            return node
        columns = [side.id for side in sides if isinstance(side, ast.Name)]
        if len(sides) != 2 or len(columns) != 1:
            raise ValueError("must test a time for equality by itself, and join other tests to it with `and`")
        matches = " or ".join(f"{columns[0]}.between({time!r}, {time!r})" for time in times)
        is_negated = isinstance(node.ops[0], ast.NotEq | ast.NotIn)
        return ast.parse(f"not ({matches})" if is_negated else matches, mode="eval").body

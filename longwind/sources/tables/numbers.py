"""Parsing of numbers as people and spreadsheets write them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from longwind.numerics.arrays import Array

MISSING_WORDS = {"", "nan", "na", "n/a", "#n/a", "#na", "null", "none", "m", "mm", "missing", "inf", "-inf", "nd"}
MISSING_WORDS |= {"mq"}  # Météo-France
MISSING_WORDS |= {"-", "--", "---", "?", "*", ".", "\N{EN DASH}", "\N{EM DASH}", "vrb", "#value!", "#div/0!", "<na>"}
COMPASS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]
# Maps full-width forms and the minus sign. Unicode normalisation would also turn a footnote mark into a digit.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("\N{MINUS SIGN}"): ord("-")}
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}
_PLAINLY_GROUPED = {
    mark: re.compile(rf"{_GROUPED[mark].pattern}(?:\{mark}\d{{3}}|\{other}\d+)") for mark, other in _OTHER_MARK.items()
}


def as_array(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Return a column as one contiguous Arrow array."""
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def decimal_mark(cells: list[str]) -> str | None:
    """Return the decimal mark that the cells use, or None if they show neither a point nor a comma, or both.

    A cell such as 1,234 is not evidence, since its mark could be a thousands separator. Where no plain number decides,
    1,234.5 and 1,234,567 do.
    """
    marks = {
        mark
        for cell in map(str.strip, cells)
        for mark in ".,"
        if re.fullmatch(rf"[+-]?\d*\{mark}\d+", cell) and not _GROUPED[mark].fullmatch(cell)
    }
    marks = marks or {
        _OTHER_MARK[mark] for cell in map(str.strip, cells) for mark in ".," if _PLAINLY_GROUPED[mark].fullmatch(cell)
    }
    return marks.pop() if len(marks) == 1 else None


def thousands_mark(cell: str) -> str | None:
    """Return the mark in a cell such as 1,401 or 1.401 that could separate thousands, or None for any other cell."""
    mark = cell.rstrip()[-4:-3]
    return mark if mark in _GROUPED and _GROUPED[mark].fullmatch(cell.strip()) else None


def parse_grouped(cell: str) -> float | None:
    """Return the number in a cell as `parse_number` does, but take any mark that could separate thousands to do so."""
    mark = thousands_mark(cell)
    return parse_number(cell.replace(mark, "") if mark else cell)


def parse_number(cell: str, decimal: str | None = None) -> float | None:
    """Return the number in a cell: NaN for a missing value, or None for text that is not a number.

    If the `decimal` mark is known, the other mark may separate thousands.
    """
    text = re.sub(r"[\s'\u2019\u200b°%]", "", cell.translate(_TO_ASCII).lower())
    if text in MISSING_WORDS or set(text) <= set("/*"):
        return np.nan
    if "," in text and "." in text:
        text = text.replace("," if text.rfind(".") > text.rfind(",") else ".", "")
    elif decimal:
        separator = _OTHER_MARK[decimal]
        if _GROUPED[separator].fullmatch(text):
            text = text.replace(separator, "")
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def parse_numbers(cells: pa.Array, decimal: str | None, compass: bool = False) -> tuple[Array, Array]:
    """Return a column's values, and the indices of the rows whose text is not a number.

    Those rows are NaN. With `compass`, points such as NNE are read as degrees.
    """
    if decimal != ",":
        try:
            pc.cast(cells[:50], pa.float64())  # a failing cast is slow, so try a few rows first
            return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False), np.empty(0, dtype=int)
        except pa.ArrowInvalid:
            pass
    coded = pc.dictionary_encode(pc.fill_null(as_array(cells), ""))
    distinct = coded.dictionary.to_pylist()
    parsed = [parse_number(text, decimal) for text in distinct]
    if compass:
        points = {name: 22.5 * number for number, name in enumerate(COMPASS)} | {"calm": np.nan, "var": np.nan}
        parsed = [points.get(text.strip().lower(), value) for text, value in zip(distinct, parsed, strict=True)]
    rows = coded.indices.to_numpy()
    unreadable = np.array([value is None for value in parsed], dtype=bool)
    return np.array(parsed, dtype=float)[rows], np.flatnonzero(unreadable[rows])

"""Numbers as people and spreadsheets write them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from longwind.numerics.arrays import Array

MISSING_WORDS = {"", "nan", "na", "n/a", "#n/a", "#na", "null", "none", "m", "mm", "missing", "inf", "-inf", "nd"}
MISSING_WORDS |= {"-", "--", "---", "?", "*", ".", "\N{EN DASH}", "\N{EM DASH}", "vrb", "#value!", "#div/0!", "<na>"}
COMPASS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]
# Full-width forms and the minus sign. Unicode's own normalisation would also turn a raised mark into a digit.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("\N{MINUS SIGN}"): ord("-")}
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}


def whole(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def decimal_mark(cells: list[str]) -> str | None:
    """The mark that the cells prove to be the decimal one: one that cannot be grouping thousands."""
    proven = {
        mark
        for cell in map(str.strip, cells)
        for mark in ".,"
        if re.fullmatch(rf"[+-]?\d*\{mark}\d+", cell) and not _GROUPED[mark].fullmatch(cell)
    }
    return proven.pop() if len(proven) == 1 else None


def parse_number(cell: str, decimal: str | None = None) -> float | None:
    """NaN for a missing value, None for text that is no number."""
    text = re.sub(r"[\s'\u2019\u200b°%]", "", cell.translate(_PLAIN).lower())
    if text in MISSING_WORDS or set(text) <= set("/*"):
        return np.nan
    if "," in text and "." in text:
        text = text.replace("," if text.rfind(".") > text.rfind(",") else ".", "")
    elif decimal and _GROUPED[grouping := ".,"[decimal == "."]].fullmatch(text):
        text = text.replace(grouping, "")
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def parse_numbers(cells: pa.Array, decimal: str | None, compass: bool = False) -> tuple[Array, Array]:
    """The values, and the rows whose text is no number."""
    if decimal != ",":
        try:
            pc.cast(cells[:50], pa.float64())  # a failing cast is slow, so try a few rows first
            return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False), np.empty(0, dtype=int)
        except pa.ArrowInvalid:
            pass
    coded = pc.dictionary_encode(pc.fill_null(whole(cells), ""))
    words = coded.dictionary.to_pylist()
    parsed = [parse_number(word, decimal) for word in words]
    if compass:
        points = {name: 22.5 * number for number, name in enumerate(COMPASS)} | {"calm": np.nan, "var": np.nan}
        parsed = [points.get(word.strip().lower(), value) for word, value in zip(words, parsed, strict=True)]
    rows = coded.indices.to_numpy()
    unreadable = np.array([value is None for value in parsed], dtype=bool)
    return np.array(parsed, dtype=float)[rows], np.flatnonzero(unreadable[rows])

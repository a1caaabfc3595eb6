"""Tables whose rows are labelled with a month, a quarter or a year, and not with a date."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.operational.meter.calendar import Period
from longwind.sources.channels.names import normalise_name
from longwind.sources.tables.sheet import Sheet
from longwind.time.stamps import month_named

_YEAR_NAME = re.compile(r"years?|yr|yyyy|jahr|ann[ée]e|an|a[ñn]o|anno|år|jaar|vuosi")
_MONTH_NAME = re.compile(r"months?|mo|mm|mon|monat|mois|mes|mese|m[åa]ned|månad|maand|quarter|quartal|trimestre")
_DAY_NAME = re.compile(r"days?|dd|tag|jour|d[ií]a|dag|week|woche|semaine|doy")
_TIME_NAME = re.compile(r"date|time|datum|zeit|fecha|p[ée]riod|month|monat|mois|year|jahr|yyyy|^start|^from|^$")
_YEAR = r"((?:19|20)\d\d)"
_SUMMARY = re.compile(r"total|sum|gesamt|average|mean|ytd", re.I)


@dataclass(frozen=True)
class Label:
    """A row's period, by its length and its first month."""

    period: Period
    year: int
    month: int = 1


def parse_label(text: str) -> Label | None:
    """Read a label such as 2020-01, 01/2020, 202001, Jan 2020, Jan-20, 2020 Q1 or 2020. Return None for other text."""
    text = re.sub(r"(?<=\d{4})\.0+$", "", text.strip().lower())
    if re.fullmatch(_YEAR, text):
        return Label("year", int(text))
    if not re.fullmatch(r"[\w ./'-]{1,24}", text):
        return None
    parts = re.findall(r"(?:19|20)\d\d|q[1-4]|\d+|[^\W\d_]{2,}", text)
    if len(parts) != 2:
        return None
    year, month = parts if re.fullmatch(_YEAR, parts[0]) else parts[::-1]
    if len(year) == 2 and year.isdecimal() and not month.isdecimal():
        year = f"{'19' if int(year) >= 70 else '20'}{year}"
    if not re.fullmatch(_YEAR, year):
        return None
    if re.fullmatch(r"q[1-4]", month):
        return Label("quarter", int(year), 3 * int(month[1]) - 2)
    number = int(month) if month.isdecimal() else month_named(month)
    return Label("month", int(year), number) if 1 <= number <= 12 else None


def label_columns(header: list[str], row: list[str]) -> list[int]:
    """Return the one or two columns that together label a row, or none if it has no label, or has days."""
    names = [re.sub(r" ?[(\[].*", "", normalise_name(name)) for name in header[: len(row)]]
    if len(names) < 2 or any(_DAY_NAME.fullmatch(name) for name in names):
        return []
    years, months = ([n for n, name in enumerate(names) if each.fullmatch(name)] for each in (_YEAR_NAME, _MONTH_NAME))
    named = [n for n, name in enumerate(names) if n in years + months or _TIME_NAME.search(name)]
    if any(
        len(re.findall(r"\d+|[^\W\d_]{3,}", row[n])) > 2 or (len(row[n]) == 8 and row[n].isdecimal()) for n in named
    ):
        return []  # a whole date stands beside them
    choices = [[years[0], months[0]]] if years and months else []
    choices += [[number] for number in sorted(named, key=lambda number: number in years)]
    return next((columns for columns in choices if parse_label(_text_of(header, row, columns))), [])


def _text_of(header: list[str], row: list[str], columns: list[int]) -> str:
    is_quarter = normalise_name(header[columns[-1]]).startswith(("quart", "trim")) and row[columns[-1]].isdecimal()
    return (" q" if is_quarter else " ").join(row[number] for number in columns)


def labelled_starts(sheet: Sheet, columns: list[int]) -> tuple[pd.DatetimeIndex, Period]:
    """Return the start of each row's period, and their length. Rows of totals are dropped from the sheet."""
    cells = pd.DataFrame({number: sheet.text(number) for number in columns})
    if len(columns) > 1:  # a year is often written only beside its first month
        cells[columns[0]] = cells[columns[0]].replace("", None).ffill().fillna("")
    rows = [[row.get(number, "") for number in range(len(sheet.header))] for row in cells.to_dict("records")]
    texts = [_text_of(sheet.header, row, columns) for row in rows]
    is_kept = np.array(
        [bool(row[columns[-1]]) and not _SUMMARY.search(text) for row, text in zip(rows, texts, strict=True)]
    )
    sheet.keep(is_kept)
    texts = np.array(texts)[is_kept].tolist()
    labels = {text: parse_label(text) for text in dict.fromkeys(texts)}
    first = labels[texts[0]]
    for text, label in labels.items():
        if first is None or label is None or label.period != first.period:
            raise LongwindError(
                f"{sheet.place(texts.index(text))}: '{text[:40]}' is not a period like that of the first row. Write "
                "them all alike, such as 2020-01, or remove that row."
            )
    names_next_year = [label and label.month == (label.year + 1) % 100 for label in labels.values()]
    if len(labels) > 1 and all(names_next_year):
        raise LongwindError(
            f"{sheet.place(0)}: '{texts[0]}' looks like a financial year, whose first month is unknown. Give each row "
            "the date on which it starts."
        )
    starts = {text: pd.Timestamp(label.year, label.month, 1) for text, label in labels.items() if label}
    assert first is not None
    return pd.DatetimeIndex([starts[text] for text in texts]), first.period

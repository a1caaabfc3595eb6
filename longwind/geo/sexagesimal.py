"""Parsing of a latitude or a longitude as people write it: with minutes and seconds, or a hemisphere's letter."""

import re
import unicodedata
from dataclasses import dataclass

_PART = r"\d{1,3}(?:[.,]\d+)?"
_GAP = r"""[\s°ºo˚d*:'"`\u00b4\u2018\u2019\u201c\u201d\u2032\u2033\u0301\u030a-]"""
_ANGLE = re.compile(
    rf"(?P<before>[nsew])?\s*(?P<sign>[+-])?\s*(?P<degrees>{_PART})"
    rf"(?:{_GAP}+(?P<minutes>{_PART})(?:(?:{_GAP}|m)+(?P<seconds>{_PART}))?)?"
    rf"(?:deg|(?!o){_GAP})*(?P<after>[nsew])?"
)


@dataclass(frozen=True)
class Angle:
    """A latitude or a longitude in signed degrees, and the letter of its hemisphere if it was written with one."""

    degrees: float
    hemisphere: str | None = None


def parse_angle(text: str) -> Angle | None:
    """Return the angle in a text such as `-0.9471`, `52.4006 N` or `0°56'49.7"W`, or None if it holds none."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("\N{MINUS SIGN}", "-").strip()
    plain = re.sub(r"(?<=m)(\s*[\d.,]+)s", r"\1", plain).replace("\N{MASCULINE ORDINAL INDICATOR}", "°")
    match = _ANGLE.fullmatch(re.sub(r"(?<=\d)o(?=\s*[nsew]$)", "°", plain)) if len(plain) < 60 else None
    if not match or (match["before"] and match["after"]):
        return None
    parts = [float(part.replace(",", ".")) for part in match.group("degrees", "minutes", "seconds") if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    hemisphere = match["before"] or match["after"]
    if match["sign"] == "-" and hemisphere in ("n", "e"):
        return None
    magnitude = sum(part / 60**place for place, part in enumerate(parts))
    return Angle(-magnitude if match["sign"] == "-" or hemisphere in ("s", "w") else magnitude, hemisphere)

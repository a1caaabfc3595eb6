"""Feet that a layout states above or below its table, and not in the names of its columns."""

import re

from longwind.energy.layouts.columns import Role, identify_columns, metres_per_unit
from longwind.sources.tables.metadata import ALL_LENGTHS, said_to_be_in_feet
from longwind.sources.tables.sheet import Sheet
from longwind.wording import joined

_POSITION = r"[ck]o-?ordinat|position|easting|northing|distance|offset|\bx\b"
_SUBJECTS: dict[Role, str] = {
    "x": _POSITION,
    "y": _POSITION,
    "hub_height_m": r"height|\bhubs?\b",
    "rotor_diameter_m": r"diameter|rotor",
    "displacement_m": r"displacement|all heights",
    "elevation_m": r"elevation|altitude|all heights",
}


def apply_stated_feet(sheet: Sheet) -> list[str]:
    """Add the unit to the name of each column that is said to be in feet and names none itself. Return the notes."""
    columns, notes = identify_columns(sheet.header), []
    for subject in said_to_be_in_feet(sheet.preamble + sheet.footer):
        named = [role for role, words in _SUBJECTS.items() if re.search(words, subject)]
        roles = named or (list(_SUBJECTS) if ALL_LENGTHS.search(subject) else [])
        if not roles:
            notes.append("it mentions feet, but not for which columns. Add (ft) to the name of any that is in feet.")
        meant = [columns[role] for role in roles if role in columns]
        if without_unit := [number for number in meant if not metres_per_unit(sheet.header[number])]:
            names = joined(sheet.header[number] for number in without_unit)
            notes.append(f"a line beside its table states feet, which was taken for the unit of {names}.")
        for number in without_unit:
            sheet.header[number] += " (ft)"
    return list(dict.fromkeys(notes))

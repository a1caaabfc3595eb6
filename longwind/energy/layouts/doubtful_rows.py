"""Rows of a layout that count as turbines, but may be something else or no longer stand."""

import re

from longwind.energy.layouts.layers import TURBINE_LABEL, names_something_else, quoted_names
from longwind.sources.tables.sheet import Sheet

_STATUS = re.compile(r"status|decommiss|afmeld|stilll?eg|dismantl|removed|nedmont", re.I)


def doubtful_row_notes(sheet: Sheet, names: list[str]) -> list[str]:
    """Return notes on names that are unlike those of the turbines, and on a status that differs between the rows."""
    has_labels = sum(bool(TURBINE_LABEL.search(name)) for name in names) > 1
    odd = [
        name
        for name in names
        if name and (names_something_else(name) or (has_labels and not TURBINE_LABEL.search(name)))
    ]
    notes = [f"every row counts as a turbine, even {quoted_names(odd)}. Remove any that is not one."] if odd else []
    for number, heading in enumerate(sheet.header):
        if _STATUS.search(heading) and len(set(sheet.text(number))) > 1:
            notes.append(f"every row counts as a running turbine, whatever its {heading}. Remove any that is not one.")
    return notes

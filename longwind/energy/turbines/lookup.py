"""Finding a turbine by its name or the path of its file."""

from collections.abc import Callable

from longwind.energy.turbines.catalogue import GENERIC, find_built_in, turbine_names
from longwind.energy.turbines.generic import generic_turbine
from longwind.energy.turbines.rating import held_to_rating
from longwind.energy.turbines.turbine import Turbine
from longwind.energy.turbines.turbine_file import CurveChoice, read_turbine_file, with_cut_out
from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.sources.files import SourceFile

FileOpener = Callable[[str], SourceFile]


class UnknownTurbine(SettingNeeded):
    """A turbine's name is neither in the catalogue nor the path of a file."""


def find_turbine(name: str, choice: CurveChoice, open_file: FileOpener) -> Turbine:
    """Return the generic turbine, a built-in one or the one in a file, and refuse settings that contradict it."""
    if choice.sheet and (name.casefold() == GENERIC or find_built_in(name)):
        raise SettingNeeded(f"{name} is not a workbook, so turbine_sheet has no effect. Remove it.")
    if name.casefold() == GENERIC:
        if not (choice.rated_kw and choice.diameter_m):
            raise SettingNeeded("A generic turbine needs rated_kw and rotor_diameter_m. Give both.")
        turbine = generic_turbine(choice.rated_kw, choice.diameter_m, choice.cut_out_ms)
    elif known := find_built_in(name):
        turbine = with_cut_out(known, choice.cut_out_ms) if choice.cut_out_ms else known
    else:
        try:
            file = open_file(name)
        except SettingNeeded:
            raise UnknownTurbine(
                f"The turbine '{name}' is neither built in nor a file. {suggestion(name.lower(), turbine_names())} "
                "`longwind turbines` lists the built-in ones."
            ) from None
        turbine = read_turbine_file(file, choice)
    if choice.mode and turbine.mode is None:
        raise SettingNeeded(f"{turbine.name} has only one mode. Remove turbine_mode.")
    if choice.diameter_m not in (None, turbine.diameter_m):
        raise LongwindError(f"rotor_diameter_m contradicts the {turbine.diameter_m:g} m of {turbine.name}. Remove it.")
    return held_to_rating(turbine, choice.rated_kw, name) if choice.rated_kw else turbine

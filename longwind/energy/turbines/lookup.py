"""From a name or a path to a turbine."""

from collections.abc import Callable

from longwind.energy.turbines.catalogue import GENERIC, built_in, names
from longwind.energy.turbines.generic import generic_turbine
from longwind.energy.turbines.turbine import Turbine
from longwind.energy.turbines.turbine_file import CurveChoice, read_turbine_file, with_cut_out
from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.sources.files import SourceFile

Opener = Callable[[str], SourceFile]
RATING_TOLERANCE = 0.1  # curves overshoot their nameplate


class UnknownTurbine(SettingNeeded):
    """Neither in the catalogue nor a file."""


def find_turbine(name: str, choice: CurveChoice, open_file: Opener) -> Turbine:
    if name.casefold() == GENERIC:
        if not (choice.rated_kw and choice.diameter_m):
            raise SettingNeeded("A generic turbine needs rated_kw and rotor_diameter_m. Give both.")
        found = generic_turbine(choice.rated_kw, choice.diameter_m, choice.cut_out_ms)
    elif known := built_in(name):
        found = with_cut_out(known, choice.cut_out_ms) if choice.cut_out_ms else known
    else:
        try:
            file = open_file(name)
        except SettingNeeded:
            raise UnknownTurbine(
                f"The turbine '{name}' is neither built in nor a file. {suggestion(name.lower(), names())} "
                "`longwind turbines` lists them."
            ) from None
        found = read_turbine_file(file, choice)
    if choice.mode and found.mode is None:
        raise SettingNeeded(f"{found.name} has only one mode. Remove turbine_mode.")
    if choice.diameter_m not in (None, found.diameter_m):
        raise LongwindError(f"rotor_diameter_m contradicts the {found.diameter_m:g} m of {found.name}. Remove it.")
    if choice.rated_kw and abs(found.rated_kw / choice.rated_kw - 1) > RATING_TOLERANCE:
        raise LongwindError(f"rated_kw contradicts the {found.rated_kw:g} kW of {found.name}. Remove it.")
    return found

"""Turbines by name."""

from longwind.energy.turbines.generic import cubic_turbine
from longwind.energy.turbines.turbine import Turbine
from longwind.sources.channels.names import tidy

# Ratings from Zhang et al. (2014), Table 1, and Mifsud et al. (2019), Table 3.
BUILT_IN = {
    "ge-1.5xle": cubic_turbine("GE 1.5XLE", 82.5, 1500, 3.5, 11.5, 20),
    "ge-2.5xl": cubic_turbine("GE 2.5XL", 100, 2500, 3, 12.5, 25),
    "repower-5m": cubic_turbine("REpower 5M", 126, 5000, 3.5, 14, 30),
}


def built_in(name: str) -> Turbine | None:
    return BUILT_IN.get(tidy(name).replace(" ", "-").replace("_", "-"))

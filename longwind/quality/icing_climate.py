"""How often the site has icing, estimated from the campaign's own flags."""

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array, group_means
from longwind.quality.flags import Flag, Flags
from longwind.time.series import month_of_year


def icing_chance(flags: Flags, index: pd.DatetimeIndex) -> Array:
    """Return, for each hour of `index`, the share of its calendar month in which an anemometer or a vane was iced.

    A month that the campaign does not cover takes the campaign's mean.
    """
    sensors = flags.record.of("speed") + flags.record.of("direction")
    iced = np.any([flags.has(sensor, Flag.ICING) for sensor in sensors], axis=0)
    monthly = group_means(1.0 * iced, month_of_year(flags.record.frame.index), 12)
    return np.nan_to_num(monthly, nan=iced.mean())[month_of_year(index)]

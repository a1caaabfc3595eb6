"""How often the site ices, from the campaign's own flags."""

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array, group_means
from longwind.quality.flags import Flag, Flags


def icing_chance(flags: Flags, index: pd.DatetimeIndex) -> Array:
    """For each hour, the share of its calendar month in which a cup or vane was iced.

    A month that the campaign never saw takes the campaign's mean.
    """
    sensors = flags.record.of("speed") + flags.record.of("direction")
    iced = np.any([flags.has(each, Flag.ICING) for each in sensors], axis=0)
    monthly = group_means(1.0 * iced, flags.record.frame.index.month.to_numpy() - 1, 12)
    return np.nan_to_num(monthly, nan=iced.mean())[index.month.to_numpy() - 1]

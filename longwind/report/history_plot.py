"""The plot of a site's figures from version to version."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from longwind.report.canvas import format_date_axis, new_figure, plot


@plot
def history(versions: list[dict[str, Any]]) -> Figure:
    """Plot the P50 and P90 of each version, or the long-term mean speed if no version has a farm."""
    figure, table = new_figure(), pd.DataFrame(versions)
    axes, published = figure.subplots(), pd.to_datetime(table["created"])
    if "p50_mwh" in table:
        for level, marker in (("p50", "o"), ("p90", "s")):
            axes.plot(
                published, table[f"{level}_mwh"] / 1000, marker=marker, drawstyle="steps-post", label=level.upper()
            )
        axes.set_ylabel("Net energy (GWh a year)")
        axes.legend()
    else:
        axes.plot(published, table["long_term_mean_ms"], marker="o", drawstyle="steps-post")
        axes.set_ylabel("Long-term mean speed (m/s)")
    if len(table) == 1:
        axes.set_xlim(published[0] - pd.Timedelta(days=3), published[0] + pd.Timedelta(days=3))
    axes.set_xlabel("Published (UTC)")
    format_date_axis(axes.xaxis)
    axes.grid()
    return figure

"""The result of a long-term correction."""

from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from longwind.errors import LongwindError
from longwind.findings import Finding

TABLES = ("series", "held_out", "measured")


@dataclass(frozen=True)
class LongTermResult:
    """The long-term wind at the target, as `long_term` returns it.

    Times are UTC and mark the start of their interval. Speeds are in m/s, and directions are in degrees clockwise from
    north that the wind comes from.

    Attributes:
        series: The predicted hourly `speed` and `direction` over the references' span, the campaign included. The
            speed is NaN where no reference has data, and the direction is also NaN in a calm.
        held_out: The cross-validation of the concurrent hours. `measured_speed` and `measured_direction` are the
            measurements, `block` numbers the blocks of up to about a month, and `speed` and `direction` are
            predicted by fits that did not see the hour's block.
        mean_speed: The long-term mean speed over `window`, in m/s. Each calendar month is weighted by its length,
            so that gaps cause no seasonal bias.
        uncertainty: The standard uncertainty (1 sigma) that the correction leaves in `mean_speed`, as a fraction of
            it, such as 0.015. It excludes the uncertainty of measurement, of shear and of the future climate.
        uncertainty_parts: The components of `uncertainty`, as fractions that add in quadrature: "scatter", "drift",
            "unseen seasons", "disagreeing references", "unchecked references", "weak correlation" and "method".
        advice: The `uncertainty` to expect after "3", "6" and "12" more months of measurement.
        window: The start and the end of the long-term period, as ISO 8601 text. The end is excluded.
        method: "auto", or the names of the methods used, joined by " + ".
        references: A dict for each reference that has any rows, dropped ones included, with these keys.

            - `name`: the reference's name.
            - `weight`: its weight in the result, from 0 to 1.
            - `r2`: its squared hourly correlation with the target, after any clock correction.
            - `lag_hours`: the hours that were added to its timestamps.
            - `daylight_saving`: the zone whose daylight saving was corrected for, or None.
            - `vane_offset_deg`: the degrees that were added to its directions.
            - `step`: the `month` and `size_pct` of a step in its speed, or None.
            - `trend_pct_per_decade`: a significant trend in its speed, or None.
            - `drift_pct`: its speed anomaly against the other references, month by month.
            - `wander_pct`: the standard deviation of its yearly mean against the other references.
            - `trust`: a factor on its weight, which is below 1 if it has a fault that could not be removed.
            - `dropped`: the reason why it was not used, or None.
        components: A dict for each model in the blend, with its `name`, `weight` and `held_out_rmse_ms`.
        explanation: Sentences that say how the series was made.
        fallbacks: A dict for each sector that had too little data for a fit of its own and took the fit over all
            directions. It gives the `reference`, the `sector` (numbered from 0) and its concurrent `hours`.
        warnings: The messages of those findings that are more than a note.
        findings: Everything that was found in the data, each with its code, dates and effect.
        measured: The campaign's hourly `speed` and `direction` after screening. Unlike `held_out`, it includes the
            hours within the references' span for which no reference has data.
        rows: The target as it was passed to `long_term`, at its own time step. It is None in an assessment.
    """

    series: pd.DataFrame
    held_out: pd.DataFrame
    mean_speed: float
    uncertainty: float
    uncertainty_parts: dict[str, float]
    advice: dict[str, float]
    window: tuple[str, str]
    method: str
    references: list[dict[str, Any]]
    components: list[dict[str, Any]]
    explanation: list[str] = field(default_factory=list)
    fallbacks: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: tuple[Finding, ...] = ()
    measured: pd.DataFrame | None = None
    rows: pd.DataFrame | None = None

    @property
    def weights(self) -> dict[str, float]:
        """Return the weight of each reference by name. The weights sum to 1, and a dropped reference has 0."""
        return {reference["name"]: reference["weight"] for reference in self.references}

    @property
    def long_term_series(self) -> pd.DataFrame:
        """Return the part of `series` that lies inside the long-term window."""
        return self.in_window(self.series)

    def in_window(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Select the rows of a table that lie inside the long-term window.

        Args:
            frame: A table on a sorted, timezone-aware DatetimeIndex, such as a realisation.

        Returns:
            The rows from the start of `window` up to, but not including, its end.
        """
        start, end = frame.index.searchsorted([pd.Timestamp(edge) for edge in self.window])
        return frame.iloc[start:end]

    def realisation(self, seed: int = 0, *, minutes: int = 60) -> pd.DataFrame:
        """Simulate one possible history of the site's wind, with the ramps, lulls and daily cycle of real wind.

        `series` is the best estimate of each hour, and is smoother than real wind. A realisation has nearly the same
        mean and distribution, and suits anything that depends on the order of the hours. Measured hours keep their
        measured values.

        Args:
            seed: The seed of the random draws. Each seed gives a different history.
            minutes: The time step in minutes, 60 or 10. A step of 10 needs a campaign that was measured at that step.

        Returns:
            The `speed` in m/s and `direction` in degrees, over the same span as `series`. At 10 minutes there is also
            `speed_std` in m/s, if the campaign has that column.

        Raises:
            LongwindError: `minutes` is neither 60 nor 10, or the campaign is too short or too coarse.
        """
        from longwind.realisation.fine import to_ten_minutes
        from longwind.realisation.hourly import realise_hourly

        if minutes not in (10, 60):
            raise LongwindError(f"The time step of a realisation must be 60 or 10 minutes, not {minutes}.")
        measured = self.measured
        if measured is None:
            measured = self.held_out[["measured_speed", "measured_direction"]].set_axis(["speed", "direction"], axis=1)
        hourly = realise_hourly(self.series, self.held_out, measured, seed)
        return hourly if minutes == 60 else to_ten_minutes(hourly, self.rows, seed)

    def facts(self) -> dict[str, Any]:
        """Collect the attributes that are not tables, for example to store them as JSON.

        Returns:
            Every attribute except `series`, `held_out`, `measured` and `rows`, by name.
        """
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name not in (*TABLES, "rows")}

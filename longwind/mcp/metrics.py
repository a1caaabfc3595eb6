"""Error metrics that compare a predicted series with the measured one, as the MCP literature defines them."""

import numpy as np
from scipy.special import rel_entr

from longwind.climate.weibull import maximum_likelihood
from longwind.geo.angles import turn
from longwind.numerics.arrays import Array, correlation
from longwind.quality.atmosphere import STANDARD_DENSITY

MAPE_FLOOR_MS = 1.0  # a calm would otherwise make the percentage infinite
DIRECTION_FROM_MS = 3.0  # direction errors are counted only above this speed


def _valid_pairs(predicted: Array, measured: Array) -> tuple[Array, Array]:
    both = ~np.isnan(predicted + measured)
    return predicted[both], measured[both]


def rmse(predicted: Array, measured: Array) -> float:
    """Return the root-mean-square error over the pairs in which neither value is NaN.

    Args:
        predicted: The predicted values, in any unit.
        measured: The measured values at the same times, in the same unit.

    Returns:
        The error, in the unit of the inputs.
    """
    return float(np.sqrt(np.nanmean((predicted - measured) ** 2)))


def power_density(speed: Array, density: float = STANDARD_DENSITY) -> float:
    """Return the mean wind power density, `0.5 * density * mean(speed^3)`.

    Args:
        speed: Wind speeds in m/s. NaN is ignored.
        density: The air density in kg/m3.

    Returns:
        The power density in W/m2.
    """
    return float(0.5 * density * np.nanmean(speed**3))


def kullback_leibler(predicted: Array, measured: Array) -> float:
    """Return the Kullback-Leibler divergence of the predicted speed distribution from the measured one.

    The divergence is `sum(p ln(p / q))` over bins of 1 m/s, where p is the measured frequency and q the predicted.
    Half a count is added to every bin to keep it finite.

    Args:
        predicted: Predicted speeds in m/s, without NaN.
        measured: Measured speeds in m/s, without NaN.

    Returns:
        The divergence in nats, which is 0 for identical histograms.
    """
    edges = np.arange(max(predicted.max(), measured.max()) + 2)
    of_measured, of_predicted = (np.histogram(speeds, edges)[0] + 0.5 for speeds in (measured, predicted))
    return float(rel_entr(of_measured / of_measured.sum(), of_predicted / of_predicted.sum()).sum())


def speed_metrics(predicted: Array, measured: Array) -> dict[str, float]:
    """Compare predicted wind speeds with measured ones, over the pairs in which neither is NaN.

    Args:
        predicted: Predicted speeds in m/s.
        measured: Measured speeds in m/s at the same times.

    Returns:
        A dict with these keys. Each ratio is predicted over measured (Zhang et al. 2014, Eq. 13-18).

        - `mean_ratio`, `variance_ratio`: the ratios of the means and of the variances.
        - `k_ratio`, `c_ratio`: the ratios of the Weibull shape and scale, fitted by maximum likelihood.
        - `rmse_ms`, `mae_ms`: the root-mean-square and mean absolute errors, in m/s.
        - `mse`: the mean squared error, in (m/s)^2.
        - `mape_pct`: the mean absolute percentage error, which divides by at least 1 m/s.
        - `agreement`: Willmott's index of agreement, from 0 to 1.
        - `r`: Pearson's correlation coefficient.
        - `kullback_leibler`: the divergence between the two speed distributions, in nats.
        - `power_density_error_pct`: the error of the wind power density, in percent.
    """
    predicted, measured = _valid_pairs(predicted, measured)
    error = predicted - measured
    predicted_fit, measured_fit = maximum_likelihood(predicted), maximum_likelihood(measured)
    potential_error = np.abs(predicted - measured.mean()) + np.abs(measured - measured.mean())
    return {
        "mean_ratio": float(predicted.mean() / measured.mean()),
        "variance_ratio": float(predicted.var() / measured.var()),
        "k_ratio": predicted_fit.k / measured_fit.k,
        "c_ratio": predicted_fit.c / measured_fit.c,
        "rmse_ms": rmse(predicted, measured),
        "mse": float(np.mean(error**2)),
        "mae_ms": float(np.mean(np.abs(error))),
        "mape_pct": float(100 * np.mean(np.abs(error) / np.maximum(measured, MAPE_FLOOR_MS))),
        "agreement": float(1 - np.sum(error**2) / np.sum(potential_error**2)),
        "r": correlation(predicted, measured),
        "kullback_leibler": kullback_leibler(predicted, measured),
        "power_density_error_pct": 100 * (power_density(predicted) / power_density(measured) - 1),
    }


def direction_error(predicted: Array, measured: Array, measured_speed: Array) -> float:
    """Return the mean absolute error of direction, over the times when the measured speed is above 3 m/s.

    Args:
        predicted: Predicted directions in degrees. NaN is ignored.
        measured: Measured directions in degrees at the same times. NaN is ignored.
        measured_speed: Measured speeds in m/s at the same times.

    Returns:
        The error in degrees, from 0 to 180, or NaN if no pair qualifies.
    """
    errors = np.abs(turn(measured, predicted))[measured_speed > DIRECTION_FROM_MS]
    errors = errors[~np.isnan(errors)]
    return float(errors.mean()) if len(errors) else np.nan


def power_metrics(predicted_kw: Array, measured_kw: Array) -> dict[str, float]:
    """Compare a farm's predicted power with its measured power (Mifsud et al. 2019).

    Args:
        predicted_kw: The predicted hourly power in kW. Pairs with a NaN are ignored.
        measured_kw: The measured power in kW in the same hours.

    Returns:
        The mean absolute error in kW (`power_mae_kw`), the mean squared error in kW^2 (`power_mse_kw2`) and the
        error of the total energy in percent (`energy_error_pct`), which is positive for an overestimate.
    """
    predicted_kw, measured_kw = _valid_pairs(predicted_kw, measured_kw)
    error = predicted_kw - measured_kw
    return {
        "power_mae_kw": float(np.mean(np.abs(error))),
        "power_mse_kw2": float(np.mean(error**2)),
        "energy_error_pct": float(100 * error.sum() / max(measured_kw.sum(), 1e-9)),
    }

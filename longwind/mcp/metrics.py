"""How close a predicted series is to the measured one, by the measures of the five papers."""

import numpy as np
from scipy.stats import entropy

from longwind.climate.weibull import maximum_likelihood
from longwind.geo.angles import turn
from longwind.numerics.arrays import Array, correlation
from longwind.quality.atmosphere import STANDARD_DENSITY

MAPE_FLOOR_MS = 1.0  # a calm would otherwise make the percentage infinite
DIRECTION_FROM_MS = 3.0


def _valid_pairs(predicted: Array, measured: Array) -> tuple[Array, Array]:
    both = ~np.isnan(predicted + measured)
    return predicted[both], measured[both]


def rmse(predicted: Array, measured: Array) -> float:
    """Over the pairs that are valid."""
    return float(np.sqrt(np.nanmean((predicted - measured) ** 2)))


def power_density(speed: Array, density: float = STANDARD_DENSITY) -> float:
    """Mean power in the wind, in W/m2."""
    return float(0.5 * density * np.nanmean(speed**3))


def kullback_leibler(predicted: Array, measured: Array) -> float:
    """`sum p ln(p / q)` over 1 m/s bins, p measured. Half a count in each bin keeps it finite."""
    edges = np.arange(max(predicted.max(), measured.max()) + 2)
    return float(entropy(np.histogram(measured, edges)[0] + 0.5, np.histogram(predicted, edges)[0] + 0.5))


def speed_metrics(predicted: Array, measured: Array) -> dict[str, float]:
    """Ratios are predicted over measured (Zhang et al. 2014, Eq. 13-18); agreement is Willmott's index."""
    predicted, measured = _valid_pairs(predicted, measured)
    error = predicted - measured
    theirs, truth = maximum_likelihood(predicted), maximum_likelihood(measured)
    potential = np.abs(predicted - measured.mean()) + np.abs(measured - measured.mean())
    return {
        "mean_ratio": float(predicted.mean() / measured.mean()),
        "variance_ratio": float(predicted.var() / measured.var()),
        "k_ratio": theirs.k / truth.k,
        "c_ratio": theirs.c / truth.c,
        "rmse_ms": rmse(predicted, measured),
        "mse": float(np.mean(error**2)),
        "mae_ms": float(np.mean(np.abs(error))),
        "mape_pct": float(100 * np.mean(np.abs(error) / np.maximum(measured, MAPE_FLOOR_MS))),
        "agreement": float(1 - np.sum(error**2) / np.sum(potential**2)),
        "r": correlation(predicted, measured),
        "kullback_leibler": kullback_leibler(predicted, measured),
        "power_density_error_pct": 100 * (power_density(predicted) / power_density(measured) - 1),
    }


def direction_error(predicted: Array, measured: Array, measured_speed: Array) -> float:
    """Mean absolute error in degrees, where the measured wind is above 3 m/s."""
    errors = np.abs(turn(measured, predicted))[measured_speed > DIRECTION_FROM_MS]
    errors = errors[~np.isnan(errors)]
    return float(errors.mean()) if len(errors) else np.nan


def power_metrics(predicted_kw: Array, measured_kw: Array) -> dict[str, float]:
    """Errors of a farm's hourly power and of its energy (Mifsud et al. 2019)."""
    predicted_kw, measured_kw = _valid_pairs(predicted_kw, measured_kw)
    error = predicted_kw - measured_kw
    return {
        "power_mae_kw": float(np.mean(np.abs(error))),
        "power_mse_kw2": float(np.mean(error**2)),
        "energy_error_pct": float(100 * error.sum() / max(measured_kw.sum(), 1e-9)),
    }

"""The statistical scenario generators that Salehi Borujeni et al. (2021) compare with MCP.

Each learns only from the campaign's days, given as an array with a row for each day and a column for each hour.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import norm, rankdata

from longwind.climate.weibull import maximum_likelihood
from longwind.numerics.arrays import Array

Generator = Callable[[Array, int, np.random.Generator], Array]  # from measured days of speeds to so many new ones


def _normal_scores(values: Array) -> Array:
    return norm.ppf(rankdata(values, axis=0) / (len(values) + 1))


def independent_draws(days: Array, count: int, rng: np.random.Generator) -> Array:
    """Draw every hour's speed independently from the Weibull distribution of all the measured hours."""
    fit = maximum_likelihood(days.ravel())
    return fit.c * rng.weibull(fit.k, (count, 24))


def arima(days: Array, count: int, rng: np.random.Generator) -> Array:
    """Simulate ARIMA(2, 0, 1) on the normal scores of the speeds, and map it back through their distribution."""
    from statsmodels.tsa.arima.model import ARIMA
    from statsmodels.tsa.arima_process import arma_generate_sample

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns about its own starting values
        fit = ARIMA(_normal_scores(days.ravel()), order=(2, 0, 1), trend="n").fit(
            method="innovations_mle", low_memory=True
        )
    scores = arma_generate_sample(
        fit.polynomial_ar, fit.polynomial_ma, 24 * count, distrvs=rng.standard_normal, burnin=500
    )
    return np.quantile(days, norm.cdf(scores / scores.std())).reshape(count, 24)


def multivariate_gaussian(days: Array, count: int, rng: np.random.Generator) -> Array:
    """Draw days from a normal distribution with the 24 hours' means and covariance, clipped at zero."""
    return np.maximum(rng.multivariate_normal(days.mean(axis=0), np.cov(days.T), count, method="eigh"), 0)


def copula(days: Array, count: int, rng: np.random.Generator) -> Array:
    """Draw days from a Gaussian copula over the 24 hours, each hour with its own measured distribution."""
    shares = norm.cdf(rng.multivariate_normal(np.zeros(24), np.corrcoef(_normal_scores(days).T), count, method="eigh"))
    return np.column_stack([np.quantile(days[:, hour], shares[:, hour]) for hour in range(24)])


GENERATORS: dict[str, Generator] = {
    "independent draws": independent_draws,
    "ARIMA": arima,
    "multivariate Gaussian": multivariate_gaussian,
    "copula": copula,
}


def fuzzy_c_means(days: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Cluster the days by Bezdek's fuzzy c-means with fuzzifier 2. Return the centres and their mean memberships."""
    membership = rng.dirichlet(np.full(count, 0.1), len(days))
    centres = days[:count]
    for _ in range(300):
        centres = (membership**2).T @ days / np.maximum((membership**2).sum(axis=0), 1e-300)[:, None]
        closeness = 1 / np.maximum(cdist(days, centres, "sqeuclidean"), 1e-12)
        previous, membership = membership, closeness / closeness.sum(axis=1, keepdims=True)
        if np.abs(membership - previous).max() < 1e-5:
            break
    return centres, membership.mean(axis=0)

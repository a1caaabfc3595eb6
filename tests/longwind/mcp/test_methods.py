"""Each method against a closed form or another library."""

import numpy as np
import pytest
from scipy import stats

from longwind import LongwindError
from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods import make_method
from longwind.mcp.methods.base import Sample
from longwind.mcp.methods.rbf_ga import evolve
from longwind.mcp.methods.tuned import evenly_spaced_rows, thinned
from longwind.numerics.network import Network

RNG = np.random.default_rng(0)
X = 7 * RNG.weibull(2, 4000)
Y = np.abs(1.2 * X + 1 + RNG.normal(0, 1, len(X)))
PROBE = np.array([3.0, 6, 9, 12])
WEST = np.full(len(X), 270.0)


def fit(name, y=Y, direction=WEST, **options):
    return make_method(name, options).fit(Sample.of(X, WEST), Wind(y, direction))


def predict(model, x=PROBE):
    return model.predict(Sample.of(x, np.full(len(x), 270.0)))


def test_linear_is_least_squares():
    line = stats.linregress(X, Y)
    np.testing.assert_allclose(predict(fit("linear")), line.intercept + line.slope * PROBE)
    np.testing.assert_allclose(predict(fit("linear", through_origin=True)), X @ Y / (X @ X) * PROBE)
    np.testing.assert_allclose(predict(fit("linear", 0.1 * X**2 + 2, degree=2)), 0.1 * PROBE**2 + 2)


def test_orthogonal_follows_the_principal_axis():
    axis = np.linalg.eigh(np.cov(X, Y))[1][:, -1]
    np.testing.assert_allclose(predict(fit("orthogonal")), Y.mean() + axis[1] / axis[0] * (PROBE - X.mean()))


def test_speed_ratio():
    np.testing.assert_allclose(predict(fit("speed_ratio")), PROBE * Y.mean() / X.mean())


@pytest.mark.parametrize(
    ("name", "within"),
    [("variance_ratio", 1e-9), ("quantile_map", 0.01), ("linear_residuals", 0.015), ("matrix", 0.015)],
)
def test_variance_preserving_methods_keep_the_mean_and_the_spread(name, within):
    predicted = predict(fit(name), X)
    assert (predicted.mean(), predicted.std()) == pytest.approx((Y.mean(), Y.std()), rel=within)


def test_speedsort_ignores_the_pairing_and_has_its_dog_leg():
    model, cutoff = fit("speedsort", RNG.permutation(1.2 * X + 1)), X.mean() / 2
    np.testing.assert_allclose(predict(model, PROBE[1:]), 1.2 * PROBE[1:] + 1)
    np.testing.assert_allclose(predict(model, np.array([0, cutoff / 2])), [0, (1.2 * cutoff + 1) / 2])


def test_weibull_scale_maps_one_weibull_onto_another():
    np.testing.assert_allclose(predict(fit("weibull_scale", 9 * (X / 7) ** 0.8)), 9 * (PROBE / 7) ** 0.8, rtol=1e-6)


def test_matrix_draws_speed_up_and_veer_as_a_pair():
    gusty = RNG.random(len(X)) < 0.5
    model, sample = fit("matrix", X + 2 * gusty, WEST + 30 * gusty), Sample.of(X, WEST)
    speed_up = model.predict(sample) - X
    assert speed_up.mean() == pytest.approx(1, abs=0.1)
    np.testing.assert_allclose(model.predict_direction(sample) - 270, 15 * speed_up, atol=1e-6)


@pytest.mark.parametrize("name", ["ann", "ann_bayes", "ann_joint", "svr", "tree"])
def test_flexible_methods_learn_a_bend_that_a_line_misses(name):
    def bend(x):
        return x + 2 * np.sin(x / 2)

    noisy = bend(X) + np.random.default_rng(1).normal(0, 0.3, len(X))
    assert np.abs(predict(fit("linear", noisy)) - bend(PROBE)).max() > 1
    assert np.abs(predict(fit(name, noisy)) - bend(PROBE)).max() < 0.35


def test_the_rbf_network_uses_the_references_past():
    y = 0.5 * X + 0.5 * np.r_[X[:2], X[:-2]]
    error = predict(fit("rbf_ga", y, delay_hours=2, dimension=2), X) - y
    assert error.std() < 0.2 * (predict(fit("linear", y), X) - y).std()


def test_the_genetic_algorithm_finds_a_minimum():
    assert evolve(lambda genome: abs(genome - 173), 8, seed=0) == 173


def test_levenberg_marquardt_fits_a_teacher_network_almost_exactly():
    inputs = np.linspace(-2, 2, 200)[:, None]
    outputs = np.hstack([np.tanh(2 * inputs) - 0.5 * np.tanh(inputs + 1), np.tanh(inputs + 1)])
    assert np.abs(Network(4, epochs=200).fit(inputs, outputs).predict(inputs) - outputs).max() < 1e-3


def test_bayesian_regularisation_does_not_chase_noise():
    inputs = np.linspace(-1, 1, 40)[:, None]
    noisy = inputs + np.random.default_rng(0).normal(0, 0.3, inputs.shape)
    plain, bayesian = (Network(20, mode, 200).fit(inputs, noisy) for mode in (False, True))
    assert bayesian.effective_parameters_ < 8
    assert (bayesian.predict(inputs) - inputs).std() < 0.7 * (plain.predict(inputs) - inputs).std()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [("varience_ratio", {}, "variance_ratio"), ("linear", {"degre": 2}, "degree"), ("linear", {"degree": 9}, "less")],
)
def test_a_wrong_name_or_option_is_refused(name, options, message):
    with pytest.raises(LongwindError, match=message):
        make_method(name, options)


def test_evenly_spaced_rows_keeps_its_released_name():
    assert thinned is evenly_spaced_rows
    assert list(thinned(count=9, most=3)) == [0, 4, 8]

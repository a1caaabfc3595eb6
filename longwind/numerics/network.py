"""A network with one hidden layer, trained by Levenberg-Marquardt (Aghbalou et al., section 2.1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from longwind.numerics.arrays import Array

MAX_DAMPING = 1e10
PATIENCE = 6  # epochs without a better validation error before training stops


@dataclass
class Network:
    """A network with tanh hidden units and linear outputs, trained on standardised data.

    Each step solves `(J'J + (mu + alpha/beta) I) dw = J'e - (alpha/beta) w`. Without `bayesian`,
    alpha is 0 and training stops early on the validation rows. With it, alpha and beta follow
    MacKay's evidence rule: `gamma = n - 2 alpha tr(H^-1)`, `alpha = gamma / 2 E_w` and
    `beta = (N - gamma) / 2 E_d`.
    """

    hidden: int
    bayesian: bool = False
    epochs: int = 60
    seed: int = 0

    def fit(self, inputs: Array, outputs: Array, validation: Array | None = None) -> Self:
        """Fit rows of `inputs` to rows of `outputs`; `validation` marks the rows that are held out."""
        self.input_scale_, self.output_scale_ = _mean_and_std(inputs), _mean_and_std(outputs)
        x = _with_bias((inputs - self.input_scale_[0]) / self.input_scale_[1])
        y = (outputs - self.output_scale_[0]) / self.output_scale_[1]
        self.shape_ = x.shape[1], y.shape[1]
        held_out = np.zeros(len(x), dtype=bool) if validation is None else validation
        train_x, train_y, validation_x, validation_y = x[~held_out], y[~held_out], x[held_out], y[held_out]
        rng = np.random.default_rng(self.seed)
        first = rng.normal(0, 1 / np.sqrt(x.shape[1]), x.shape[1] * self.hidden)
        weights = np.concatenate([first, rng.normal(0, 0.1, (self.hidden + 1) * y.shape[1])])
        damping, failures = 0.1, 0
        decay = 0.01 if self.bayesian else 0.0
        self.weights_, self.validation_error_ = weights, np.inf
        self.effective_parameters_ = float(len(weights))
        for _ in range(self.epochs):
            curvature, gradient, error = self._normal_equations(weights, train_x, train_y)
            objective = error + decay * weights @ weights
            while damping < MAX_DAMPING:
                trial = weights + _solve(curvature, damping + decay, gradient - decay * weights)
                error = self._error(trial, train_x, train_y)
                gain = objective - error - decay * trial @ trial
                if gain > 0:
                    break
                damping *= 10
            else:
                break
            weights, damping = trial, max(damping / 10, 1e-9)
            if self.bayesian:
                decay = self._evidence_decay(curvature, decay, weights, error, train_y.size)
            validation_error = (
                self._error(weights, validation_x, validation_y) / validation_y.size if held_out.any() else 0.0
            )
            failures = 0 if validation_error <= self.validation_error_ else failures + 1
            if not failures:
                self.weights_, self.validation_error_ = weights, validation_error
            if failures >= PATIENCE or gain < 1e-6 * objective:
                break
        return self

    def predict(self, inputs: Array) -> Array:
        """Return a row of outputs for each row of `inputs`."""
        x = _with_bias((inputs - self.input_scale_[0]) / self.input_scale_[1])
        return self._forward(self.weights_, x)[1] * self.output_scale_[1] + self.output_scale_[0]

    def _layers(self, weights: Array) -> tuple[Array, Array]:
        split = self.shape_[0] * self.hidden
        return weights[:split].reshape(-1, self.hidden), weights[split:].reshape(self.shape_[1], -1)

    def _forward(self, weights: Array, x: Array) -> tuple[Array, Array]:
        first, second = self._layers(weights)
        activations = _with_bias(np.tanh(x @ first))
        return activations, activations @ second.T

    def _error(self, weights: Array, x: Array, y: Array) -> float:
        residual = (y - self._forward(weights, x)[1]).ravel()
        return float(residual @ residual)

    def _normal_equations(self, weights: Array, x: Array, y: Array) -> tuple[Array, Array, float]:
        """Return J'J, J'e and e'e. All the outputs share one block of the Jacobian, scaled by their own weights."""
        activations, predicted = self._forward(weights, x)
        residual = y - predicted
        slopes = (x[:, :, None] * (1 - activations[:, None, :-1] ** 2)).reshape(len(x), -1)
        output_weights = np.tile(self._layers(weights)[1][:, :-1], x.shape[1])
        cross = slopes.T @ activations
        mixed = np.hstack([row[:, None] * cross for row in output_weights])
        curvature = np.block(
            [
                [(slopes.T @ slopes) * (output_weights.T @ output_weights), mixed],
                [mixed.T, np.kron(np.eye(y.shape[1]), activations.T @ activations)],
            ]
        )
        gradient = np.concatenate([(output_weights * (residual.T @ slopes)).sum(0), (residual.T @ activations).ravel()])
        return curvature, gradient, float((residual**2).sum())

    def _evidence_decay(self, curvature: Array, decay: float, weights: Array, error: float, n: int) -> float:
        """Return the weight decay alpha/beta by MacKay's evidence rule."""
        eigenvalues = np.maximum(np.linalg.eigvalsh(curvature), 0)
        gamma = self.effective_parameters_ = float(np.sum(eigenvalues / (eigenvalues + decay)))
        ratio = gamma / max(float(weights @ weights), 1e-12) * error / max(n - gamma, 1.0)
        return float(np.clip(ratio, 1e-9, 1e6))


def _mean_and_std(values: Array) -> tuple[Array, Array]:
    spread = values.std(axis=0)
    return values.mean(axis=0), np.where(spread > 1e-9, spread, 1.0)


def _with_bias(values: Array) -> Array:
    return np.concatenate([values, np.ones((len(values), 1))], axis=1)


def _solve(curvature: Array, ridge: float, gradient: Array) -> Array:
    try:
        factor = cho_factor(curvature + ridge * np.eye(len(gradient)), check_finite=False)
    except LinAlgError:
        return np.zeros_like(gradient)  # no gain, so the caller raises the damping
    return cho_solve(factor, gradient, check_finite=False)

"""A radial basis function (RBF) network whose size is chosen by a genetic algorithm."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveFloat
from scipy.cluster.vq import vq
from scipy.spatial.distance import cdist

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods.base import Method, Reach, Sample, blocks
from longwind.numerics.arrays import Array, divide
from longwind.numerics.embedding import choose_embedding

POPULATION, GENERATIONS, MUTATION_RATE, FOLDS = 40, 10, 0.2, 5
GENE_BITS = 4
CALM_FLOOR_MS = 1.0  # Eq. 16 divides by the measured speed


@dataclass(kw_only=True)
class GeneticRbf(Method):
    """The method `rbf_ga`: an RBF network on a delay embedding (Salehi Borujeni et al. 2021, section 3.2.3).

    The input u holds the reference's speed in the hour itself and at earlier lags. The model is
    `y = sum(w_j exp(-|u - c_j|^2 / s_j^2))`, where the centres c come from k-means and the weights w from least
    squares. An option that is None is chosen from the data: the delay by mutual information, the dimension by false
    nearest neighbours, and the size and overlap by a genetic algorithm on the cross-validated relative error.

    Attributes:
        size: The number of Gaussian units, from 2 to 500.
        overlap: The width s of each unit, as a multiple of the distance to the nearest other centre.
        delay_hours: The time between the lags of the embedding, from 1 to 240 hours.
        dimension: The number of speeds in the embedding, from 1 to 20.
    """

    size: Annotated[int, Field(ge=2, le=500)] | None = None
    overlap: PositiveFloat | None = None
    delay_hours: Annotated[int, Field(ge=1, le=240)] | None = None
    dimension: Annotated[int, Field(ge=1, le=20)] | None = None

    def fit(self, reference: Sample, target: Wind) -> Self:
        """Choose the options that are None, place the centres and solve for the weights."""
        context = reference.context
        if "embedding" not in context.memo:
            span = context.record.speed[context.campaign_rows[0] : context.campaign_rows[-1] + 1]
            context.memo["embedding"] = choose_embedding(span, self.delay_hours)
        delay, dimension = context.memo["embedding"]
        self.lags_ = (self.delay_hours or delay) * np.arange(self.dimension or dimension)
        self.reach_ = Reach.of(reference.speed, target.speed)
        inputs, y = self._embed(reference), target.speed - self.reach_.beyond(reference.speed)
        fold = blocks(len(y), FOLDS)

        @cache
        def layer(size: int) -> tuple[Array, Array, Array]:
            centres = _k_means(inputs, size, np.random.default_rng([self.seed, size]))
            separation = cdist(centres, centres, "sqeuclidean") + np.diag(np.full(len(centres), 1e12))
            spacing = np.maximum(separation.min(axis=1), 1e-6)
            return centres, spacing, cdist(inputs, centres, "sqeuclidean") / spacing

        @cache
        def error(size: int, overlap: float) -> float:
            design = _activations(layer(size)[2], overlap)
            gram, moment, total = design.T @ design, design.T @ y, 0.0
            for held_out in (fold == number for number in range(FOLDS)):
                part = design[held_out]
                weights = _solve(gram - part.T @ part, moment - part.T @ y[held_out])
                total += float(np.sum(np.abs(part @ weights - y[held_out]) / np.maximum(y[held_out], CALM_FLOOR_MS)))
            return total

        sizes = np.linspace(4, np.clip(len(y) // 8, 4, 64), 2**GENE_BITS).astype(int)
        overlaps = np.geomspace(0.8, 12, 2**GENE_BITS)

        def decode(genome: int) -> tuple[int, float]:
            size, overlap = divmod(genome, 2**GENE_BITS)
            return self.size or int(sizes[size]), self.overlap or float(overlaps[overlap])

        if self.size and self.overlap:
            best = 0  # both are given, so the genome is ignored
        else:
            best = evolve(lambda genome: error(*decode(genome)), 2 * GENE_BITS, self.seed)
        self.size_, self.overlap_ = decode(best)
        self.centres_, self.spacing_, distances = layer(self.size_)
        design = _activations(distances, self.overlap_)
        self.weights_ = _solve(design.T @ design, design.T @ y)
        return self

    def tuned(self) -> Self:
        """Return an unfitted copy with the size and overlap that `fit` chose."""
        return replace(self, size=self.size_, overlap=self.overlap_)

    def _embed(self, sample: Sample) -> Array:
        past = sample.context.record.speed[np.maximum(sample.rows[:, None] - self.lags_, 0)]
        return self.reach_.inside(np.where(np.isnan(past), sample.speed[:, None], past))

    def predict(self, reference: Sample) -> Array:
        """Return the target's speed in m/s."""
        distances = cdist(self._embed(reference), self.centres_, "sqeuclidean") / self.spacing_
        return _activations(distances, self.overlap_) @ self.weights_ + self.reach_.beyond(reference.speed)


def evolve(cost: Callable[[int], float], bits: int, seed: int) -> int:
    """Minimise a cost with a genetic algorithm.

    It uses tournament selection, single-point crossover and bit-flip mutation, and keeps each generation's best genome.

    Args:
        cost: The function to minimise, which takes a genome as an integer.
        bits: The length of a genome in bits.
        seed: The seed of the random draws.

    Returns:
        The genome with the lowest cost that was found.
    """
    rng = np.random.default_rng(seed)
    population = rng.integers(0, 2**bits, POPULATION)
    for _ in range(GENERATIONS):
        costs = np.array([cost(int(genome)) for genome in population])
        contestants = rng.integers(0, POPULATION, (2, 2, POPULATION))
        mothers, fathers = population[
            np.where(costs[contestants[0]] <= costs[contestants[1]], contestants[0], contestants[1])
        ]
        tail = (1 << rng.integers(1, bits, POPULATION)) - 1
        flips = (rng.random(POPULATION) < MUTATION_RATE) << rng.integers(0, bits, POPULATION)
        elite = population[costs.argmin()]
        population = (mothers & ~tail | fathers & tail) ^ flips
        population[0] = elite
    return min(map(int, population), key=cost)


def _k_means(points: Array, count: int, rng: np.random.Generator) -> Array:
    """Return cluster centres by Lloyd's algorithm, started from distinct points.

    A cluster that empties is dropped. That happens when speeds in whole knots make many points equal.
    """
    distinct = np.unique(points, axis=0)
    centres = rng.choice(distinct, min(count, len(distinct)), replace=False)
    for _ in range(10):
        label = vq(points, centres, check_finite=False)[0]
        sums = np.array([np.bincount(label, column, len(centres)) for column in points.T]).T
        centres = divide(sums, np.bincount(label, minlength=len(centres))[:, None])
        centres = centres[~np.isnan(centres[:, 0])]
    return centres


def _activations(distances: Array, overlap: float) -> Array:
    return np.exp(-distances / overlap**2)


def _solve(gram: Array, moment: Array) -> Array:
    """Solve the least squares of Eq. 15, with just enough ridge penalty to cope with near-identical units."""
    return np.linalg.solve(gram + (1e-8 * np.trace(gram) / len(gram) + 1e-12) * np.eye(len(gram)), moment)

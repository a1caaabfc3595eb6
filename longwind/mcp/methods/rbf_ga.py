"""An RBF network on a delay embedding, sized by a genetic algorithm (Salehi Borujeni et al. 2021, 3.2.3)."""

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
    """Gaussian units at k-means centres, each as wide as `overlap` times the way to the nearest other.

    Settings left as None are found: the delay by mutual information, the dimension by false nearest
    neighbours, and size and overlap by the genetic algorithm on the cross-validated relative error.
    """

    size: Annotated[int, Field(ge=2, le=500)] | None = None
    overlap: PositiveFloat | None = None
    delay_hours: Annotated[int, Field(ge=1, le=240)] | None = None
    dimension: Annotated[int, Field(ge=1, le=20)] | None = None

    def fit(self, reference: Sample, target: Wind) -> Self:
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
            apart = cdist(centres, centres, "sqeuclidean") + np.diag(np.full(len(centres), 1e12))
            spacing = np.maximum(apart.min(axis=1), 1e-6)
            return centres, spacing, cdist(inputs, centres, "sqeuclidean") / spacing

        @cache
        def error(size: int, overlap: float) -> float:
            design = _activity(layer(size)[2], overlap)
            gram, moment, total = design.T @ design, design.T @ y, 0.0
            for held in (fold == number for number in range(FOLDS)):
                part = design[held]
                weights = _solve(gram - part.T @ part, moment - part.T @ y[held])
                total += float(np.sum(np.abs(part @ weights - y[held]) / np.maximum(y[held], CALM_FLOOR_MS)))
            return total

        sizes = np.linspace(4, np.clip(len(y) // 8, 4, 64), 2**GENE_BITS).astype(int)
        overlaps = np.geomspace(0.8, 12, 2**GENE_BITS)

        def decode(genome: int) -> tuple[int, float]:
            size, overlap = divmod(genome, 2**GENE_BITS)
            return self.size or int(sizes[size]), self.overlap or float(overlaps[overlap])

        searched = not (self.size and self.overlap)
        best = evolve(lambda genome: error(*decode(genome)), 2 * GENE_BITS, self.seed) if searched else 0
        self.size_, self.overlap_ = decode(best)
        self.centres_, self.spacing_, distances = layer(self.size_)
        design = _activity(distances, self.overlap_)
        self.weights_ = _solve(design.T @ design, design.T @ y)
        return self

    def tuned(self) -> Self:
        return replace(self, size=self.size_, overlap=self.overlap_)

    def _embed(self, sample: Sample) -> Array:
        past = sample.context.record.speed[np.maximum(sample.rows[:, None] - self.lags_, 0)]
        return self.reach_.inside(np.where(np.isnan(past), sample.speed[:, None], past))

    def predict(self, reference: Sample) -> Array:
        distances = cdist(self._embed(reference), self.centres_, "sqeuclidean") / self.spacing_
        return _activity(distances, self.overlap_) @ self.weights_ + self.reach_.beyond(reference.speed)


def evolve(cost: Callable[[int], float], bits: int, seed: int) -> int:
    """The cheapest genome found, by tournaments, single-point crossover, bit flips and one elite."""
    rng = np.random.default_rng(seed)
    population = rng.integers(0, 2**bits, POPULATION)
    for _ in range(GENERATIONS):
        costs = np.array([cost(int(genome)) for genome in population])
        rivals = rng.integers(0, POPULATION, (2, 2, POPULATION))
        mothers, fathers = population[np.where(costs[rivals[0]] <= costs[rivals[1]], rivals[0], rivals[1])]
        tail = (1 << rng.integers(1, bits, POPULATION)) - 1
        flips = (rng.random(POPULATION) < MUTATION_RATE) << rng.integers(0, bits, POPULATION)
        elite = population[costs.argmin()]
        population = (mothers & ~tail | fathers & tail) ^ flips
        population[0] = elite
    return min(map(int, population), key=cost)


def _k_means(points: Array, count: int, rng: np.random.Generator) -> Array:
    """Lloyd's rounds from distinct points. A cluster that empties is dropped, as ties in whole knots cause."""
    distinct = np.unique(points, axis=0)
    centres = rng.choice(distinct, min(count, len(distinct)), replace=False)
    for _ in range(10):
        label = vq(points, centres, check_finite=False)[0]
        sums = np.array([np.bincount(label, column, len(centres)) for column in points.T]).T
        centres = divide(sums, np.bincount(label, minlength=len(centres))[:, None])
        centres = centres[~np.isnan(centres[:, 0])]
    return centres


def _activity(distances: Array, overlap: float) -> Array:
    return np.exp(-distances / overlap**2)


def _solve(gram: Array, moment: Array) -> Array:
    """The pseudo-inverse of Eq. 15, with just enough ridge to keep near-identical units solvable."""
    return np.linalg.solve(gram + (1e-8 * np.trace(gram) / len(gram) + 1e-12) * np.eye(len(gram)), moment)

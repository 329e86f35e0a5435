"""A seeded search without derivatives, for a few coordinates and a costly function.

It scans and sweeps each coordinate, takes shrinking random steps, chosen with a cheap model of the
cost, and ends with a parabola along each coordinate. Points are offered in batches whose size does
not depend on the number of workers, so the result does not either.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial.distance import cdist

from directional_filters.numerics._types import Array

Evaluate = Callable[[Sequence[Array]], Sequence[float]]

_BATCH = 6
_MODELLED = 250
_STRIDE = 1.6
_WIDE = 7.0  # A range of over a thousand to one.
_FIRST_STEP, _LAST_STEP = 1.2, 0.12


class Search:
    """Minimises inside a box, in at most `budget` evaluations. Coordinates are logarithms."""

    def __init__(
        self, evaluate: Evaluate, start: Array, low: Array, high: Array, budget: int
    ) -> None:
        self._evaluate = evaluate
        self._start, self._low, self._high = start, low, high
        self._left = budget
        self._best, self._cost = start, math.inf
        self._points: list[Array] = []
        self._costs: list[float] = []

    def run(self, rng: np.random.Generator, tolerance: float) -> Array:
        """Return the best point. A coordinate that gains under `tolerance` keeps its start."""
        size = len(self._start)
        self._try([self._start])
        self._scan()
        self._sweep()
        batches = max(self._left - 4 * size, 0) // _BATCH if self._costs else 0
        for step in np.geomspace(_LAST_STEP, _FIRST_STEP, batches)[::-1]:
            self._try(self._propose(step, rng))
        for axis in range(size):
            if self._left >= size + 3:
                self._polish(axis, _LAST_STEP if batches > size else 2 * _LAST_STEP)
        for axis in range(size):
            self._undo_if_idle(axis, tolerance)
        return self._best

    def _moved(self, axis: int, step: float) -> Array:
        point = self._best.copy()
        point[axis] += step
        return point

    def _try(self, points: Sequence[Array]) -> Array:
        """Return the costs, keeping the best point. Beyond the budget, they are infinite."""
        inside = [np.clip(point, self._low, self._high) for point in points[: self._left]]
        self._left -= len(inside)
        costs = np.full(len(points), math.inf)
        costs[: len(inside)] = self._evaluate(inside)
        costs[np.isnan(costs)] = math.inf
        for point, cost in zip(inside, costs):
            if math.isfinite(cost):
                self._points.append(point)
                self._costs.append(cost)
        if costs.min() < self._cost:
            self._best, self._cost = inside[int(costs.argmin())], float(costs.min())
        return costs

    def _scan(self) -> None:
        """Try points all along each wide coordinate, whose best valley may be far off."""
        for axis in np.flatnonzero(self._high - self._low > _WIDE).tolist():
            places = np.linspace(self._low[axis], self._high[axis], 6)[1:-1]
            self._try([self._moved(axis, place - self._best[axis]) for place in places])

    def _sweep(self) -> None:
        """Move each coordinate, the furthest off first, or others would make up for it."""
        size = len(self._start)
        points = [self._moved(axis, step) for axis in range(size) for step in (-_STRIDE, _STRIDE)]
        before = min(self._cost, 1e300)
        gains = before - self._try(points).reshape(size, 2)
        for axis in np.argsort(-gains.max(axis=1), kind='stable'):
            sense = 1.0 if gains[axis, 1] > gains[axis, 0] else -1.0
            strides = (0.4, 1.0, 2.0) if gains[axis].max() > 0 else (-0.3, 0.3)
            self._try([self._moved(axis, sense * _STRIDE * stride) for stride in strides])

    def _propose(self, step: float, rng: np.random.Generator) -> list[Array]:
        """Return points about `step` from the best, which a model of the costs so far favours."""
        size = len(self._start)
        order = np.argsort(self._costs, kind='stable')[:_MODELLED]
        points, costs = np.array(self._points)[order], np.array(self._costs)[order]
        # The good points lie along the valleys, and so give the shape of the steps.
        good = points[: 4 * size] - self._best
        shape = good.T @ good
        root = np.linalg.cholesky(
            0.7 * size * shape / (shape.trace() + 1e-12) + 0.3 * np.eye(size)
        )
        model = _fit_model(points, costs, np.linalg.inv(root).T)

        def favoured(centre: Array, steps: Array) -> Array:
            candidates = np.clip(centre + steps, self._low, self._high)
            return candidates[model(candidates).argmin()]

        proposals = []
        for reach in 0.7, 0.3:  # Two descend the model.
            point = self._best
            for shrink in 1.0, 0.6, 0.36, 0.22:
                steps = reach * shrink * step * rng.standard_normal((60, size)) @ root.T
                point = favoured(point, steps)
            proposals.append(point)
        for count in 40, 10:  # The others teach it, along all coordinates or along a few.
            steps = step * rng.standard_normal((2, count, size)) @ root.T
            chosen = rng.random((count, size))
            steps[1] *= 1.5 * (chosen <= np.maximum(chosen.min(axis=1, keepdims=True), 0.4))
            proposals += [favoured(self._best, each) for each in steps]
        return proposals

    def _polish(self, axis: int, step: float) -> None:
        """Try a step either way, then the bottom of the parabola through the three costs."""
        centre, middle = self._best, self._cost
        below, above = self._try([self._moved(axis, -step), self._moved(axis, step)])
        curvature = below + above - 2 * middle if math.isfinite(below + above + middle) else 0.0
        if curvature > 0:
            point = centre.copy()
            point[axis] += step * np.clip((below - above) / (2 * curvature), -4, 4)
            self._try([point])

    def _undo_if_idle(self, axis: int, tolerance: float) -> None:
        point = self._best.copy()
        point[axis] = self._start[axis]
        if point[axis] != self._best[axis]:
            cost = float(self._try([point])[0])
            if cost < self._cost + tolerance:
                self._best, self._cost = point, cost


def _fit_model(points: Array, costs: Array, whiten: Array) -> Callable[[Array], Array]:
    """Return cubic radial functions and a plane through the costs, with the worst flattened."""
    excess = costs - costs.min()
    values = np.log(excess + np.quantile(excess, 0.3) + 1e-12)

    def terms(at: Array) -> Array:
        cubes = cdist(at @ whiten, points @ whiten) ** 3
        return np.column_stack([cubes, at - points[0], np.ones(len(at))])

    count, upper = len(points), terms(points)
    free = upper.shape[1] - count
    # Both diagonals keep it solvable where points repeat or lie in a plane.
    lower = np.hstack([upper[:, count:].T, -1e-9 * np.eye(free)])
    system = np.vstack([upper + 1e-4 * np.eye(count, count + free), lower])
    weights = np.linalg.solve(system, np.append(values, np.zeros(free)))
    return lambda at: terms(at) @ weights

"""Hard and soft iron, by robust least squares.

A magnetometer reads m = A R' u + b. Here b is the hard iron, A the soft iron times the field's
strength, R the body's orientation, and u the field's direction in the world. The gyro gives R
within a window of a few seconds, and each window has a u of its own. So neither the gyro's drift
nor a field that bends from place to place adds up. The windows share the field's strength and,
loosely, its dip. Without an IMU each reading is a window, and this is the geometric fit of an
ellipsoid.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from directional_filters.numerics import _sphere as sphere
from directional_filters.numerics._types import Array, IntArray
from directional_filters.offline.calibration._robust import cauchy_weights, even_shares
from directional_filters.offline.calibration._turns import Turns, integrate_imu

_WINDOW = 3.0  # s
_MOST_WINDOWS, _MOST_READINGS = 300, 4500
# What is left after the fit is mostly the field's unevenness, which does not average away. So a
# recording counts as this many independent readings, however long it is.
_INDEPENDENT_READINGS = 30
# A direction is shown if hard iron along it moves the residuals by this many times their noise,
# per field strength. Noise alone, through the fitted u, moves them by up to 1.
_SHOWN = 2.0
_LEAST_NOISE = 1e-3  # of the field's strength
_LEAST_DIP_NOISE = 0.02  # rad. A window's mean acceleration is not quite vertical.

# The unknowns, with A = exp(STRENGTH) (I + STRETCH + TWIST), and their deviations beforehand.
_HARD, _STRENGTH, _STRETCH, _TWIST, _GYRO = slice(3), 3, slice(4, 9), slice(9, 12), slice(12, 19)
_PRIOR_STD = np.array([*[np.inf] * 4, *[0.15] * 5, *[0.1] * 3, *[0.05] * 3, *[0.02] * 3, 0.05])
_HELD_STD = 1e-4


class Readings(NamedTuple):
    """One unbroken stretch of a recording, in one set of axes. Times are in seconds."""

    t: Array
    field: Array
    imu_t: Array
    gyro: Array
    acceleration: Array


class IronFit(NamedTuple):
    """The field is soft (reading - hard), with |det(soft)| = 1. Shares are of its `strength`.

    readings, rows: those that were fitted, and their places among all. misses: their residuals'
    lengths, as shares. noise: the typical residual on one axis, as a share.
    hard_std, soft_std: the deviations of the worst-known shown direction and entry, as shares.
    unshown: unit vectors, along which the motion did not show the hard iron. It is 0 there.
    axes: the signed permutation that `soft` includes, if the sensor's axes are not the gyro's.
    """

    hard: Array
    soft: Array
    strength: float
    readings: Array
    rows: IntArray
    misses: Array
    noise: float
    hard_std: float
    soft_std: float
    unshown: Array
    axes: Array
    has_gyro: bool


def fit_iron(stretches: Sequence[Readings]) -> IronFit:
    rows, field, turns = _choose_readings(stretches)
    has_gyro = bool(turns.sensitivity.any())
    # Scaled to about 1, so that the readings' unit does not matter.
    centre = np.median(field, axis=0)
    scale = float(np.median(np.linalg.norm(field - centre, axis=1))) or 1.0
    axes = _find_axes((field - centre) / scale, turns) if has_gyro else np.eye(3)
    problem = _Problem((field - centre) @ axes.T / scale, turns)

    x = problem.solve(problem.first_guess(), [] if has_gyro else list(np.eye(19)[_TWIST]))
    unshown = problem.unshown_directions(x)
    if len(unshown) == 1:
        # Turning about one axis only. Hard iron along it looks like a steeper field.
        (axis,) = unshown
        nothing = -axes @ centre / scale
        free_noise = problem.noise
        x = problem.first_guess(axis, nothing @ axis)
        x = problem.solve(x, _held_by_circles(axis, has_gyro))
        if problem.noise > 1.5 * free_noise:  # Not circles, but a small patch of the sphere.
            unshown = np.eye(3)

    # A mirrored sensor looks like a turned one in the opposite field. Of the two, take the one
    # whose field points down, as it does north of the magnetic equator.
    sign = -1.0 if np.trace(axes) < 3 and not len(unshown) and problem.rise(x) > 0 else 1.0
    strength = np.exp(x[_STRENGTH])
    distortion = _distortion(x)
    volume = np.cbrt(np.linalg.det(distortion))
    covariance = problem.covariance
    return IronFit(
        hard=centre + scale * x[_HARD] @ axes,
        soft=sign * volume * np.linalg.inv(distortion) @ axes,
        strength=float(scale * strength * volume),
        readings=field,
        rows=rows,
        misses=np.linalg.norm(problem.residuals(x), axis=1) / strength,
        noise=float(problem.noise / strength),
        hard_std=float(np.sqrt(np.linalg.eigvalsh(covariance[_HARD, _HARD])[-1]) / strength),
        soft_std=float(np.sqrt(covariance.diagonal()[_STRETCH].max())),
        unshown=unshown @ axes,
        axes=sign * axes,
        has_gyro=has_gyro,
    )


def _choose_readings(stretches: Sequence[Readings]) -> tuple[IntArray, Array, Turns]:
    """Return a few readings from each of the windows in which the field changed most."""
    count = sum(len(np.unique((each.t - each.t[0]) // _WINDOW)) for each in stretches)
    in_window = _MOST_READINGS // min(count, _MOST_WINDOWS)
    windows = []
    for number, each in enumerate(stretches):
        starts = np.flatnonzero(np.diff((each.t - each.t[0]) // _WINDOW)) + 1
        for rows in np.split(np.arange(len(each.t)), starts):
            rows = rows[:: -(-len(rows) // in_window)]
            change = np.abs(each.field[rows] - np.median(each.field[rows], axis=0)).sum(axis=1)
            windows.append((float(np.median(change)), number, rows))
    windows.sort(key=lambda window: -window[0])

    places, fields, turns, first = [], [], [], 0
    for number, each in enumerate(stretches):
        own = [rows for _, owner, rows in windows[:_MOST_WINDOWS] if owner == number]
        if own:
            rows = np.sort(np.concatenate(own))
            at = each.t[rows]
            places.append(first + rows)
            fields.append(each.field[rows])
            turns.append(
                integrate_imu(
                    each.imu_t, each.gyro, each.acceleration, at, (at - each.t[0]) // _WINDOW
                )
                if len(each.imu_t) > 1
                else Turns.unknown(len(rows))
            )
        first += len(each.t)
    return np.concatenate(places), np.concatenate(fields), Turns.join(turns)


def _hard_iron_by_gyro(field: Array, turns: Turns) -> tuple[Array, Array]:
    """Solve R (m - b) = constant in each window, which is linear. Return b and the misses."""
    slopes = turns.rotation - turns.mean(turns.rotation)
    turned = np.einsum('nij,nj->ni', turns.rotation, field)
    turned -= turns.mean(turned)
    hard = np.linalg.lstsq(slopes.reshape(-1, 3), turned.ravel(), rcond=0.02)[0]
    return hard, np.linalg.norm(turned - slopes @ hard, axis=1)


def _find_axes(field: Array, turns: Turns) -> Array:
    """Return the least turn of a cube with which the readings follow the gyro nearly best."""
    cube = Rotation.create_group('O')
    candidates = cube.as_matrix()[np.argsort(cube.magnitude(), kind='stable')].round()
    misses = np.array([_hard_iron_by_gyro(field @ each.T, turns)[1].mean() for each in candidates])
    return candidates[np.argmax(misses <= 2 * misses.min())] + 0.0


def _stretch(entries: Array) -> Array:
    """Return the symmetric matrix of zero trace with these five entries."""
    xx, yy, xy, xz, yz = entries
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, -xx - yy]])


def _distortion(x: Array) -> Array:
    return np.eye(3) + _stretch(x[_STRETCH]) + np.cross(np.eye(3), x[_TWIST])


def _held_by_circles(axis: Array, has_gyro: bool) -> list[Array]:
    """Return the combinations of the unknowns that turning about one axis does not show."""
    held = [np.append(axis, np.zeros(16)), *np.eye(19)[_TWIST]]
    # The gyro shows whether the readings' plane is square to the axis.
    for direction in [axis] if has_gyro else np.eye(3):
        row = np.zeros(19)
        row[_STRETCH] = [direction @ _stretch(entry) @ axis for entry in np.eye(5)]
        held.append(row)
    return held


class _Problem:
    """The readings, with the weights, noise and covariance of the latest solution."""

    def __init__(self, field: Array, turns: Turns) -> None:
        self._field, self._turns = field, turns
        self._shares = even_shares(turns.mean(field), 0.25)
        self._weights = self._shares
        # A window of n readings has 3 n numbers, two of which go into its u.
        self._freedom = 3 - 2 * (turns.window.max() + 1) / len(field)
        self.noise = 1.0
        self.covariance: Array = np.eye(19)
        self._jacobian = np.zeros((0, 19))

    def residuals(self, x: Array) -> Array:
        return self._compare(x)[0]

    def rise(self, x: Array) -> float:
        """Return the sine of the field's mean angle above the horizon."""
        return self._compare(x)[2]

    def _compare(self, x: Array) -> tuple[Array, Array, float]:
        """Return m - A R' u - b, each reading's rise less the mean one, and that mean.

        A window's u is the mean direction of R A^-1 (m - b).
        """
        matrix = np.exp(x[_STRENGTH]) * _distortion(x)
        rotation = self._turns.corrected(x[_GYRO])
        centred = self._field - x[_HARD]
        in_world = np.einsum('nij,nj->ni', rotation, centred @ np.linalg.inv(matrix).T)
        direction = sphere.unit_all(self._turns.mean(in_world, self._weights) + 1e-100)
        dips = np.sum(direction * self._turns.up, axis=1)
        known = self._weights * self._turns.up.any(axis=1)
        mean = float(known @ dips / (known.sum() or 1.0))
        misses = centred - np.einsum('nji,nj->ni', rotation, direction) @ matrix.T
        return misses, np.where(known > 0, dips - mean, 0.0), mean

    def first_guess(self, axis: Array | None = None, along_axis: float = 0.0) -> Array:
        """Return the better sphere of two linear fits, with its centre `along_axis` if given."""
        near = self._field[np.linalg.norm(self._field, axis=1) < 10]
        mean = near.mean(axis=0)
        squares = np.sum((near - mean) ** 2, axis=1)
        centres = [
            mean + np.linalg.lstsq(2 * (near - mean), squares - squares.mean(), rcond=0.1)[0],
            _hard_iron_by_gyro(self._field.clip(-10, 10), self._turns)[0],
        ]
        guesses = []
        for centre in centres:
            if axis is not None:
                centre = centre + (along_axis - centre @ axis) * axis
            radius = np.median(np.linalg.norm(self._field - centre, axis=1)) or 1.0
            guesses.append(np.concatenate([centre, [np.log(radius)], np.zeros(15)]))
        return min(guesses, key=lambda x: self._shares @ np.abs(self.residuals(x)).sum(axis=1))

    def solve(self, start: Array, held: list[Array]) -> Array:
        """Reweight and solve in turn. The combinations in `held` stay as they are at `start`."""
        constraints = np.reshape(held, (-1, 19)) / _HELD_STD

        def whitened(x: Array, roots: Array, dip_roots: Array) -> Array:
            misses, dips, _ = self._compare(x)
            data = (roots[:, None] * misses).ravel(), dip_roots * dips
            return np.concatenate([*data, x / _PRIOR_STD, constraints @ (x - start)])

        # The bounds keep A invertible, and the sphere finite where the readings lie in a plane.
        reach = np.append([1e4, 1e4, 1e4, 8], [0.45] * 8 + [0.5] * 7)
        bounds = start - reach, start + reach
        x = start
        for _ in range(5):
            misses, dips, _ = self._compare(x)
            squares = np.sum(misses**2, axis=1)
            self._weights = self._shares * cauchy_weights(squares, self._shares)
            shares = self._weights / self._weights.sum()
            least = _LEAST_NOISE * min(np.exp(x[_STRENGTH]), 1.0)
            self.noise = max(float(np.sqrt(shares @ squares / self._freedom)), least)
            dip_shares = shares * cauchy_weights(dips**2 + _LEAST_DIP_NOISE**2, shares)
            dip_noise = max(np.sqrt(dip_shares @ dips**2), _LEAST_DIP_NOISE)
            roots = (
                np.sqrt(_INDEPENDENT_READINGS * shares) / self.noise,
                np.sqrt(_INDEPENDENT_READINGS * dip_shares) / dip_noise,
            )
            found = least_squares(
                whitened, x, bounds=bounds, x_scale='jac', ftol=1e-4, max_nfev=12, args=roots
            )
            x, self._jacobian = found.x, found.jac
        self.covariance = np.linalg.pinv(self._jacobian.T @ self._jacobian, 1e-14, hermitian=True)
        return x

    def unshown_directions(self, x: Array) -> Array:
        """Return the directions in which the readings would fit another hard iron as well."""
        # The soft iron is taken as known, so that this is a matter of the motion alone.
        others = self._jacobian[:, np.r_[_STRENGTH, _GYRO]]
        hard = self._jacobian[:, _HARD]
        own = hard - others @ np.linalg.lstsq(others, hard, rcond=None)[0]
        _, slopes, directions = np.linalg.svd(own, full_matrices=False)
        shown = slopes * np.exp(x[_STRENGTH]) / np.sqrt(_INDEPENDENT_READINGS)
        return directions[shown < _SHOWN]

"""What comes out of an estimator, one at a time or as a table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from directional_filters.estimators._measurements import Quaternion, Vector
from directional_filters.numerics._types import Array, IntArray

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

    from directional_filters.distributions import (
        Bingham,
        SE2PartiallyWrappedNormal,
        VonMises,
        VonMisesFisher,
    )


class BearingEstimate(NamedTuple):
    """A von Mises-Fisher distribution of a target's direction.

    cone95 is the half-angle that holds 95 % of it. If `axial`, the opposite direction is as
    likely, and kappa and cone95 describe one of the two lobes.
    """

    stamp: int
    target: str
    direction: Vector
    kappa: float
    cone95: float
    axial: bool = False

    @property
    def azimuth(self) -> float:
        return math.atan2(self.direction[1], self.direction[0])

    @property
    def elevation(self) -> float:
        return math.atan2(self.direction[2], math.hypot(*self.direction[:2]))

    @property
    def distribution(self) -> VonMisesFisher:
        from directional_filters.distributions import VonMisesFisher

        return VonMisesFisher(np.array(self.direction), self.kappa)

    @property
    def covariance(self) -> Array:
        """The (3, 3) covariance of the unit vector."""
        return self.distribution.covariance


class PlanarBearingEstimate(BearingEstimate):
    """A von Mises distribution of a direction in the plane at right angles to `pole`.

    kappa is the circle's, and cone95 is half the arc that holds 95 % of it.
    """

    pole: Vector = (0.0, 0.0, 1.0)

    @property
    def distribution(self) -> VonMises:  # type: ignore[override]
        """The distribution of the azimuth."""
        from directional_filters.distributions import VonMises

        return VonMises(self.azimuth, self.kappa)

    @property
    def covariance(self) -> Array:
        """The (3, 3) covariance of the unit vector, which is 0 along the pole."""
        from directional_filters.numerics._bessel import length_spread_slope

        length, _, along = length_spread_slope(2, float(self.kappa))
        across = length / self.kappa if self.kappa else 0.5
        mean, side = np.array(self.direction), np.array(self.tangent)
        return along * np.outer(mean, mean) + across * np.outer(side, side)

    @property
    def tangent(self) -> Vector:
        """The unit vector along the circle."""
        (a, b, c), (x, y, z) = self.pole, self.direction
        return b * z - c * y, c * x - a * z, a * y - b * x


class TrackSet(NamedTuple):
    """All the confirmed tracks of one instant, oldest first.

    existence: for each, the probability that its source exists and is active.
    """

    stamp: int
    tracks: tuple[BearingEstimate, ...]
    existence: tuple[float, ...]


def estimates_in(result: Any) -> Sequence[Any]:
    """Return the estimates, of one target each, that an update's result holds."""
    return result.tracks if isinstance(result, TrackSet) else () if result is None else (result,)


class OrientationEstimate(NamedTuple):
    """A Bingham distribution of the rotation from body axes into east-north-up.

    orientation: its mode, w, x, y, z. axes: (3, 4), its other axes as rows.
    concentrations: (3,), theirs, ascending and at most 0.
    covariance: (3, 3), of the rotation error in world axes. gyro_bias: (3,), rad/s.
    """

    stamp: int
    orientation: Quaternion
    axes: Array
    concentrations: Array
    covariance: Array
    gyro_bias: Array

    @property
    def distribution(self) -> Bingham:
        from directional_filters.distributions import Bingham

        axes = np.column_stack([*self.axes, self.orientation])
        return Bingham(axes, np.append(self.concentrations, 0.0))


class PositionEstimate(NamedTuple):
    """A target's position (3,) and velocity (3,), with their joint (6, 6) covariance."""

    stamp: int
    target: str
    position: Array
    velocity: Array
    covariance: Array
    anchor_count: int


class LocalizationEstimate(NamedTuple):
    """A robot's position (2,) and yaw in the map, with the (3, 3) covariance of x, y and yaw.

    While `ambiguous`, poses far apart are likely. These are then the moments of them all.
    """

    stamp: int
    position: Array
    yaw: float
    covariance: Array
    ambiguous: bool

    @property
    def distribution(self) -> SE2PartiallyWrappedNormal:
        """The estimate in the library's order: angle, x, y."""
        from directional_filters.distributions import SE2PartiallyWrappedNormal

        covariance = np.roll(self.covariance, 1, axis=(0, 1))
        return SE2PartiallyWrappedNormal(np.array([self.yaw, *self.position]), covariance)


Estimate: TypeAlias = (
    BearingEstimate | LocalizationEstimate | OrientationEstimate | PositionEstimate
)


CLUTTER = 'clutter'
"""The rejection in the innovation of a detection that is no source's. It is not counted as one."""


class Innovation(NamedTuple):
    """How one correction compared with its prediction.

    source: a bearing sensor's frame, or the kind of correction, such as magnetic or quaternion.
    distance: squared and normalised, so chi-squared with `dof` degrees when the noise is right.
    log_likelihood: of the measurement, given all before it. Rejected ones have one too.
    rejection: why it was left out; empty if it was used.
    """

    stamp: int
    source: str
    distance: float
    dof: int
    log_likelihood: float
    rejection: str = ''


ROUTINE = ('outlier', 'thinned_in_search', 'magnetic_disturbance')
"""Rejections that are a filter's everyday work. Diagnostics warn when they become many."""


class Event(NamedTuple):
    """Something that an estimator did or saw, other than leaving a measurement out.

    name: what happened. That of a restart ends in `restart`. target: to whom, if it has a name.
    """

    stamp: int
    name: str
    target: str = ''


def as_columns(rows: Sequence[Any], kind: Any) -> dict[str, Any]:
    """Return named tuples of this kind as one array a field. Text has the object dtype."""
    columns = zip(*rows) if rows else [()] * len(kind._fields)
    return {
        name: np.array(column, dtype=_COLUMN_TYPES.get(name))
        for name, column in zip(kind._fields, columns)
    }


_COLUMN_TYPES = {'stamp': np.int64} | dict.fromkeys(
    ['target', 'source', 'rejection', 'name'], object
)
_COMPONENTS = {'orientation': 'wxyz', 'concentrations': '012', 'axes': '0123'}


@dataclass(frozen=True)
class Track:
    """A run's columns, named as the fields of its estimates, of `Innovation` and `Event`."""

    estimates: Mapping[str, Any]
    innovations: Mapping[str, Any]
    events: Mapping[str, Any] = field(default_factory=lambda: as_columns([], Event))

    @property
    def stamps(self) -> IntArray:
        return self.estimates['stamp']

    def to_dataframe(self) -> Any:
        """Return the estimates as a pandas DataFrame, indexed by the time `t` in seconds.

        Each component has a column: `orientation_w`, `position_x`, `covariance_0_1` and so on.
        """
        try:
            import pandas as pd
        except ImportError:
            raise ImportError('Track.to_dataframe needs pandas: pip install pandas') from None
        columns = {}
        for name, values in self.estimates.items():
            for index in np.ndindex(values.shape[1:]):
                labels = [_COMPONENTS.get(name, 'xyz')[index[0]]] if len(index) == 1 else index
                columns['_'.join([name, *map(str, labels)])] = values[(slice(None), *index)]
        return pd.DataFrame(columns, index=pd.Index(self.stamps / 1e9, name='t'))

    def to_rotation(self) -> Rotation:
        """Return the orientations, or a planar pose's headings, as one scipy Rotation."""
        from scipy.spatial.transform import Rotation

        if 'orientation' in self.estimates:
            return Rotation.from_quat(self.estimates['orientation'][:, [1, 2, 3, 0]])
        if 'yaw' in self.estimates:
            return Rotation.from_rotvec(np.outer(self.estimates['yaw'], (0.0, 0.0, 1.0)))
        raise ValueError(f'This track holds no orientation, only {", ".join(self.estimates)}.')

"""The quantity that a kind estimates: how it is written, and how it is set beside the truth."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from directional_filters.estimators._measurements import Pose
from directional_filters.messages._chi_square import CHI2_95
from directional_filters.messages._kinds import Unit
from directional_filters.messages._pipeline import Pipeline
from directional_filters.numerics._types import Array, IntArray

Columns = Mapping[str, Any]
COVARIANCE_HEADER = 'cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz'


class Errors(NamedTuple):
    """One row a true value; radians or metres.

    reach: the error over the edge of the stated 95 % region in its direction.
    stated: the root mean square error that the estimate claims.
    parts: the same for parts of the error that are scored on their own too, by name.
    """

    error: Array
    reach: Array
    stated: Array
    parts: Mapping[str, Errors] = {}

    def where(self, chosen: Any) -> Errors:
        parts = {name: part.where(chosen) for name, part in self.parts.items()}
        return Errors(self.error[chosen], self.reach[chosen], self.stated[chosen], parts)


class Quantity(ABC):
    """One subclass for each kind.

    header, cells: the CSV's first line, and the format of each column after the stamp.
    has_targets: each estimate names its target.
    scored: the columns that `errors` reads, as the fields of a numpy record.
    truth_parts: what a message must hold to be the truth, of 'place' and 'rotation'.
    part_sizes: the number of coordinates in each part of its errors, if they have parts.
    part_units: the unit of each part that the whole error does not contain.
    """

    header: ClassVar[str]
    cells: ClassVar[list[str]]
    has_targets: ClassVar[bool] = False
    scored: ClassVar[list[Any]]
    truth_parts: ClassVar[tuple[str, ...]]
    part_sizes: ClassVar[Mapping[str, int]] = {}
    part_units: ClassVar[Mapping[str, Unit]] = {}

    @abstractmethod
    def numbers(self, estimates: Columns) -> list[Array]:
        """Return the CSV's columns after the stamp and the target."""

    @abstractmethod
    def true_values(self, parts: Array, frame: str, is_vector: bool, pipeline: Pipeline) -> Array:
        """Return rows of `truth_parts`, given in `frame`, as true values; NaN where unusable."""

    @abstractmethod
    def errors(self, estimates: Columns, true: Array) -> Errors:
        """Compare each estimate with the true value in the same row."""

    def settling(self, estimates: Columns, rows: IntArray) -> int:
        """Return how many of these rows, in the order of time, come before the scored ones."""
        return 0

    def as_true_values(self, estimates: Columns) -> Array:
        """Return estimates in the form of true values, so that others can be set beside them."""
        return estimates[self.scored[0][0]]

    def aligned(
        self, estimates: Columns, true: Array, own_north: bool | None
    ) -> tuple[Array, float]:
        """Return the truth turned to the estimates' north, and by how much. See `Truth`."""
        return true, 0.0

    def stated_share(self, reach: Array) -> Array:
        """Return the stated probability of the regions of `reach` times the 95 % one's size."""
        return gaussian_share(reach, 3)


def gaussian_share(reach: Array, size: int) -> Array:
    """Return `stated_share` for a normal distribution of so many coordinates."""
    from scipy.special import chdtr  # A replay without a report starts faster without scipy.

    return chdtr(size, reach**2 * CHI2_95[size])


def upper_triangle(covariances: Array) -> Array:
    """Return the six distinct entries of each leading 3x3 block, row by row."""
    return covariances[:, [0, 0, 0, 1, 1, 2], [0, 1, 2, 1, 2, 2]]


def gaussian_errors(offset: Array, covariance: Array) -> Errors:
    """Return the errors of estimates that are off by `offset`, and state a normal distribution."""
    size = offset.shape[1]
    covariance = covariance[:, :size, :size]
    variance = np.trace(covariance, axis1=1, axis2=2)
    regular = covariance + np.multiply.outer(1e-14 * variance + 1e-30, np.eye(size))
    distance = np.sum(offset * np.linalg.solve(regular, offset[..., None])[..., 0], axis=1)
    reach = np.sqrt(np.abs(distance) / CHI2_95[size])
    return Errors(np.linalg.norm(offset, axis=1), reach, np.sqrt(variance))


def pose_of_truth_frame(frame: str, pipeline: Pipeline) -> Pose:
    """Return the truth's frame in that of the estimates, by the static transforms."""
    pose = pipeline.frames.pose(frame, pipeline.frame)
    if pose is None and frame:
        pipeline.faults.warn(
            'truth_frame',
            f"No static transform joins the truth's frame {frame!r} to "
            f'{pipeline.frame!r}, so they are taken to be the same.',
        )
    return pose or Pose()

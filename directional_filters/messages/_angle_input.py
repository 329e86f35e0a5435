"""Bearing messages, from their sensor's conventions into radians by REP 103."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable
from typing import Any

from directional_filters.estimators._measurements import BearingMeasurement
from directional_filters.messages._fields import read_stamp
from directional_filters.messages._pipeline import Pipeline
from directional_filters.messages._reasons import describe
from directional_filters.messages._timeline import Item
from directional_filters.messages._units import AngleUnitCheck

_LEAST_STD = 1e-8
_MOST_TURNS = 1e4


class AnglePipeline(Pipeline):
    """A pipeline with the role `bearing`. A subclass finds the sensor's pose."""

    def _roles(self) -> dict[str, tuple[str, Callable[[Any, int], list[Item]]]]:
        self._angle_units = AngleUnitCheck(self.faults)
        return {'bearing': ('directional_filters/msg/Bearing', self._read_bearing)}

    @abstractmethod
    def _place(self, role: str, measurement: Any, content: Hashable, received: int) -> list[Item]:
        """Give a measurement its sensor's pose, and return what the timeline then admits."""

    def _configure(self) -> None:
        super()._configure()
        self._angle_scale = math.radians(1) if self.parameters.angle_unit == 'deg' else 1.0

    def _read_bearing(self, message: Any, received: int) -> list[Item]:
        angles = self._read_angles(message.azimuth, message.elevation)
        if angles is None:
            return []
        stds = self._read_std(message.azimuth_std), self._read_std(message.elevation_std)
        return self._admit('bearing', message.header, *angles, stds, message.target, received)

    def _read_angles(self, azimuth: float, elevation: float) -> tuple[float, float] | None:
        """Return a message's angles in radians, or count them if they cannot be used."""
        scale = self._angle_scale
        azimuth, elevation = azimuth * scale, elevation * scale
        if scale == 1.0:
            self._angle_units.observe(azimuth, elevation)
        if not abs(azimuth) < _MOST_TURNS * math.tau or abs(elevation) > math.pi:
            text = describe('invalid_bearing')
            if scale == 1.0 and math.pi < abs(elevation) <= 90:
                text += ' If the angles are in degrees, set angle_unit:=deg.'
            self.faults.reject('invalid_bearing', text)
            return None
        return azimuth, elevation

    def _read_std(self, stated: float) -> float:
        if stated == 0:
            return 0.0
        if stated > _LEAST_STD:
            return min(stated * self._angle_scale, 1e150)
        text = "A bearing's standard deviation is not valid, so bearing_std is used."
        self.faults.repair('invalid_covariance', text)
        return 0.0

    def _admit(
        self,
        role: str,
        header: Any,
        azimuth: float,
        elevation: float,
        stds: tuple[float, float],
        target: str,
        received: int,
    ) -> list[Item]:
        azimuth, elevation = self._convert_angles(azimuth, elevation)
        stamp, sensor = read_stamp(header), header.frame_id.lstrip('/')
        measurement = BearingMeasurement(stamp, azimuth, elevation, *stds, target, sensor)
        return self._place(role, measurement, (azimuth, elevation, target), received)

    def _convert_angles(self, azimuth: float, elevation: float) -> tuple[float, float]:
        """Apply the sensor's sense and offsets to angles in radians."""
        parameters = self.parameters
        azimuth = -azimuth if parameters.azimuth_clockwise else azimuth
        unknown = math.isnan(elevation) or (not elevation and parameters.ignore_zero_elevation)
        # Only the one NaN object equals itself inside a tuple, which is how repeats are found.
        elevation = math.nan if unknown else elevation + parameters.elevation_offset
        return azimuth + parameters.azimuth_offset, elevation

"""The noise of the odometry and the bearings, and how it is learnt."""

from __future__ import annotations

import math

import numpy as np

from directional_filters.estimators._measurements import BearingMeasurement, Pose, Vector
from directional_filters.estimators.localization._parameters import LocalizationParameters
from directional_filters.estimators.localization._slow_errors import SlowErrors
from directional_filters.estimators.localization._state import (
    LAYOUT,
    MOUNTING,
    ODOMETRY,
    SENSORS,
    SIZE,
    SLOW,
    Fit,
    Prediction,
    Sighting,
)
from directional_filters.estimators.localization._thresholds import THRESHOLDS
from directional_filters.models.planar_odometry import Motion, OdometryNoise
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics import _sphere as sphere
from directional_filters.numerics._types import Array

_WIDEST = 1e4  # A hundred times the deviation.


class NoiseFactor:
    """A factor on a variance, by recursive maximum likelihood (Ljung and Soderstrom, 1983).

    The bearings are taken for a scalar Kalman filter of the heading, whose prediction and variance
    are differentiated by the factor's logarithm. Innovations that are too large raise any factor.
    If they also keep their sign, the odometry's rises; if they alternate, the bearings' does.
    """

    def __init__(self, least: float, most: float) -> None:
        self.value = 1.0
        self._least, self._most = least, most
        self._information = THRESHOLDS.first_evidence
        self._mean_slope = self._variance_slope = 0.0

    def learn(self, fit: Fit, noise: float, own_process: float, own_noise: float) -> None:
        """Take a Fisher scoring step. The bearing's white noise has the variance `noise`.

        own_process, own_noise: what this factor gave to the heading since the last bearing, and
        to that noise.
        """
        tails = THRESHOLDS.tails
        weight = (tails + 1.0) / (tails * THRESHOLDS.tail_scale + fit.distance)
        residual, kept = math.sqrt(weight) * fit.residual, min(noise / fit.variance, 1.0)
        slope, predicted = self._mean_slope, self._variance_slope + own_process
        share = min((predicted + own_noise) / fit.variance, 1.0)
        score = share * (weight * fit.distance - 1.0) + 2.0 * slope * residual / fit.variance
        information = share * share + 2.0 * slope * slope / fit.variance
        self._information += information * (1.0 - self._information / THRESHOLDS.noise_memory)
        factor = self.value * math.exp(score / max(self._information, information))
        self.value = min(max(factor, self._least), self._most)

        gain_slope = (kept * predicted - (1.0 - kept) * own_noise) / fit.variance
        self._mean_slope = kept * slope + gain_slope * residual
        self._variance_slope = kept * kept * predicted + (1.0 - kept) ** 2 * own_noise


class ErrorModel:
    """The noise of each prediction and bearing: the parameters, corrected by the innovations."""

    def __init__(self, parameters: LocalizationParameters) -> None:
        self._odometry_factor = NoiseFactor(THRESHOLDS.least_odometry_noise, _WIDEST)
        self._bearing_factors: dict[str, NoiseFactor] = {}
        self._assumed: dict[str, float] = {}
        self._sensors: dict[str, int] = {}
        self.slow = SlowErrors()
        self.configure(parameters)

    def configure(self, parameters: LocalizationParameters) -> None:
        self.parameters = parameters
        shares = (1.0, 1.0, THRESHOLDS.curvature_share, THRESHOLDS.slip_share)
        stds, self._rates = np.zeros(SIZE), np.full(SIZE, 1.0 / THRESHOLDS.calibration_time)
        stds[LAYOUT.indices('odometry')] = np.multiply(shares, parameters.odom_scale_std)
        stds[LAYOUT.indices('delay')] = THRESHOLDS.delay_std
        stds[LAYOUT.indices('mounting')] = parameters.mounting_std
        stds[LAYOUT.indices('slow')] = 1.0
        self._rates[LAYOUT.indices('slow')] = 1.0 / parameters.slow_error_time
        self.variances = stds**2
        self._scale_odometry()

    def _scale_odometry(self) -> None:
        parameters, factor = self.parameters, self._odometry_factor.value
        along = factor * parameters.distance_noise**2
        self.odometry = OdometryNoise(
            along,
            along * THRESHOLDS.sideways_share**2,
            factor * parameters.heading_noise**2,
            factor * parameters.turn_noise**2,
            THRESHOLDS.creep**2,
            THRESHOLDS.blind_motion**2,
        )

    def prediction(self, motion: Motion, slot: int, kept: float) -> Prediction:
        """Return the step of a motion, in which the state `slot`, unless -1, is also scaled."""
        retention = np.exp(-max(motion.duration, 0.0) * self._rates)
        if slot >= 0:
            retention[slot] *= kept
        return Prediction(motion, self.odometry, retention, self.variances)

    def sighting(
        self, t: float, bearing: BearingMeasurement, mount: Pose, landmark: Vector
    ) -> tuple[Sighting, float]:
        """Return a bearing with its noise, and how much of its slow error's state remains."""
        parameters, sensor = self.parameters, bearing.frame
        if sensor not in self._sensors:
            self._sensors[sensor] = len(self._sensors)
            self._bearing_factors[sensor] = NoiseFactor(1.0 / _WIDEST, _WIDEST)
        std = bearing.azimuth_std or parameters.bearing_std
        variance = min(std * std * self._bearing_factors[sensor].value, THRESHOLDS.widest_noise**2)
        azimuth, orientation = bearing.azimuth, mount.orientation
        if not math.isnan(bearing.elevation):
            # The direction's azimuth about the robot's z axis does not depend on any height.
            x, y, _ = quaternion.rotate(
                orientation, sphere.from_angles(azimuth, bearing.elevation)
            )
            azimuth, orientation = math.atan2(y, x), Pose().orientation
            variance /= max(x * x + y * y, 1e-6)
        slow = parameters.slow_error_std**2 + THRESHOLDS.slow_share**2 * variance
        mounting = MOUNTING + 2 * self._sensors[sensor]
        if self._sensors[sensor] >= SENSORS:
            mounting, slow = -1, slow + parameters.mounting_std**2
        error, kept = self.slow.take((sensor, bearing.target), t)
        repeats = 1.0 / math.tanh(0.5 * error.interval / parameters.slow_error_time)
        noise = variance, error.factor * slow, error.factor * parameters.landmark_std**2
        geometry = azimuth, mount.position, orientation, landmark
        states = mounting, error.state
        return Sighting(*geometry, *noise, *states, repeats, parameters.outlier_share), kept

    def learn(self, sensor: str, sighting: Sighting, since: Motion, fit: Fit) -> None:
        """Correct the noise by a bearing that was used; `since` leads from the one before."""
        heading = self.odometry.heading * since.distance + self.odometry.turn * since.rotation
        self._bearing_factors[sensor].learn(fit, sighting.variance, 0.0, sighting.variance)
        self._odometry_factor.learn(fit, sighting.variance, heading, 0.0)
        self._scale_odometry()

    def excesses(self, mean: Array) -> dict[str, float]:
        """Return the largest estimated errors of the odometry and the mountings, in deviations."""
        sizes = (np.abs(mean) / np.sqrt(self.variances + 1e-30)).tolist()
        # The speed lost in turns is left out: commanded velocities, which work well, have much.
        odometry, mounting = sizes[ODOMETRY : ODOMETRY + 3], sizes[MOUNTING:SLOW]
        return {'odometry_misfit': max(odometry), 'mounting_misfit': max(mounting)}

    def take_underestimate(self, sensor: str) -> bool:
        """Tell, once, that a sensor has proved far noisier than it was first taken to be."""
        factor = self._bearing_factors[sensor].value
        if factor < THRESHOLDS.underestimate * self._assumed.get(sensor, 1.0):
            return False
        self._assumed[sensor] = factor
        return True

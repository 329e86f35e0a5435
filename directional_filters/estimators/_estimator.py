"""What all estimators have in common."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import (
    Estimate,
    Event,
    Innovation,
    Track,
    as_columns,
)
from directional_filters.estimators._measurements import Measurement
from directional_filters.estimators._parameters import CommonParameters
from directional_filters.estimators._table import specs
from directional_filters.estimators.core._stamps import StampCheck

Parameters = TypeVar('Parameters', bound=CommonParameters)
Result = TypeVar('Result', bound=Estimate)

_KEPT_INNOVATIONS = 4096
_TUPLE_FIELDS = ('direction', 'orientation')


class Estimator(ABC, Generic[Parameters, Result]):
    """Stamped measurements in, estimates out. It knows no clock but the stamps.

    No value and no order of measurements spoils the state, and only a stamp that is not in
    nanoseconds raises. What cannot be used is counted by reason in `rejections`, and restarts and
    other events by name in `events`. A reset keeps both.
    """

    _parameters_type: ClassVar[Any]
    _estimate_type: ClassVar[Any]
    _in_pipeline = False

    def __init__(self, parameters: Parameters | None = None) -> None:
        self._parameters: Parameters = self._checked(parameters or self._parameters_type())
        self.rejections: Counter[str] = Counter()
        self.events: Counter[str] = Counter()
        self._events: deque[Event] = deque(maxlen=_KEPT_INNOVATIONS)
        self._stamps = StampCheck()
        self._innovations: deque[Innovation] = deque(maxlen=_KEPT_INNOVATIONS)
        self._configure()
        self.reset()

    @classmethod
    def _for_pipeline(cls, parameters: Any = None) -> Any:
        """Return an estimator whose caller applies the parameters that act on messages."""
        estimator = cls.__new__(cls)
        estimator._in_pipeline = True
        cls.__init__(estimator, parameters)
        return estimator

    @property
    def parameters(self) -> Parameters:
        """The parameters in force. Setting them keeps the state."""
        return self._parameters

    @parameters.setter
    def parameters(self, parameters: Parameters) -> None:
        self._parameters = self._checked(parameters)
        self._configure()

    @abstractmethod
    def reset(self) -> None:
        """Forget every measurement. The same input then gives the same output again."""

    def update(self, measurement: Measurement) -> Result | None:
        """Take in a measurement, and return the estimate under its stamp if there is one."""
        return self._update(self._stamped(measurement))

    @abstractmethod
    def forecast(self, stamp: int) -> list[Result]:
        """Return what is known of each target at this time without more input; change nothing."""

    def run(self, measurements: Iterable[Measurement], *, smooth: bool = False) -> Track:
        """Update with each measurement in turn, and return the results as columns.

        With `smooth`, each estimate uses all of these measurements, the later ones too.
        """
        packed = self._pack(map(self._stamped, measurements))
        return self._smooth(packed) if smooth else self._run(packed)

    def _stamped(self, measurement: Any) -> Any:
        stamp = getattr(measurement, 'stamp', 0)
        if type(stamp) is int:
            return measurement
        return measurement._replace(stamp=self._stamps.nanoseconds(stamp))

    def _checked(self, parameters: Any) -> Any:
        if not isinstance(parameters, self._parameters_type):
            raise ValueError(f'parameters must be {self._parameters_type.__name__}')
        ignored = [
            name
            for name, spec in specs(self._parameters_type).items()
            if spec.node_only and getattr(parameters, name) != spec.default
        ]
        if ignored and not self._in_pipeline:
            warnings.warn(
                f'{", ".join(ignored)}: no effect here, only in a node or a replay. '
                'Give the estimator corrected measurements in SI units.',
                stacklevel=3,
            )
        return parameters

    @abstractmethod
    def _update(self, measurement: Measurement) -> Result | None:
        """Do the work of `update`. The stamp is an integer."""

    def _note(self, stamp: int, name: str, target: str = '') -> None:
        """Count an event, and keep it for the track."""
        self.events[name] += 1
        self._events.append(Event(stamp, name, target))

    @abstractmethod
    def _configure(self) -> None:
        """Derive coefficients from the parameters."""

    def _take_innovations(self) -> list[Innovation]:
        """Return the innovations since the last call; only the newest few thousand are kept."""
        taken = list(self._innovations)
        self._innovations.clear()
        return taken

    def _take_events(self) -> list[Event]:
        """Return the events since the last call; only the newest few thousand are kept."""
        taken = list(self._events)
        self._events.clear()
        return taken

    @classmethod
    def _pack(cls, measurements: Iterable[Measurement]) -> Any:
        """Return measurements in the form that `_run` reads fastest, whatever the parameters."""
        return list(measurements)

    def _run(self, packed: Any) -> Track:
        estimates, innovations, events = [], [], []
        self._events.clear()
        self._innovations.clear()
        for measurement in packed:
            estimate = self._update(measurement)
            if estimate is not None:
                estimates.append(estimate)
            innovations += self._take_innovations()
            events += self._take_events()
        return Track(
            as_columns(estimates, self._estimate_type),
            as_columns(innovations, Innovation),
            as_columns(events, Event),
        )

    def _smooth(self, packed: Any) -> Track:
        """Return the track of `_run`, with the estimates of the backward pass."""
        raise InputError(f'{type(self).__name__} cannot smooth.')

    def _from_row(self, columns: Mapping[str, Any], row: int) -> Any:
        """Return a row of a track's estimates in the form that `update` gives."""
        values = {name: columns[name][row] for name in self._estimate_type._fields}
        for name, value in values.items():
            if name in _TUPLE_FIELDS:
                values[name] = tuple(value.tolist())
            elif isinstance(value, np.generic):
                values[name] = value.item()
        return self._estimate_type(**values)

    @abstractmethod
    def _warm_up(self) -> None:
        """Compile every kernel that later input could reach, leaving this estimator unchanged."""

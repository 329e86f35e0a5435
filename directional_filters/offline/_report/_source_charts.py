"""The charts of several unnamed sources."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from directional_filters.numerics._sphere import as_angles_all
from directional_filters.offline._ospa import CUT_OFF, Instants
from directional_filters.offline._report._chart import STRIP, Chart
from directional_filters.offline._report._estimate_charts import measured_rays
from directional_filters.offline._report._run import Run, breaks, thinning

_TALL = 960, 320
_COLORS = 8


def tracks_over_time(run: Run) -> Iterator[Chart]:
    """Yield every track in its own colour, over the detections and the truth."""
    tracks = run.trace.sources
    t, angles = run.seconds(tracks['stamp']), np.degrees(as_angles_all(tracks['direction']))
    heard, measured, _ = measured_rays(run)
    for index, (title, limit) in enumerate([('Azimuth', 180), ('Elevation', 90)]):
        if index and not np.isfinite(measured[:, 1]).any():
            continue
        chart = Chart(title, run.time_range, (-limit, limit), _TALL, y_unit='\u00b0')
        if run.truth is not None:
            rows = thinning(len(run.truth.stamps))
            true = np.degrees(as_angles_all(run.truth.values[rows])[index])
            times = np.repeat(run.seconds(run.truth.stamps[rows]), true.shape[1])
            chart.dots(times, true.ravel(), 'big true-source', 'truth')
        chart.dots(heard, np.degrees(measured[:, index]), 'measured', 'detected')
        for number, name in enumerate(dict.fromkeys(tracks['target'])):
            own = tracks['target'] == name
            label = name if number < _COLORS else ''
            lifts = breaks(t[own], angles[index, own])
            chart.line(t[own], angles[index, own], f'c{number % _COLORS}', label, lifts)
        yield chart


def metric_over_time(run: Run, instants: Instants) -> Iterator[Chart]:
    shown = instants.where(thinning(len(instants.stamps)))
    t, most = run.seconds(shown.stamps), max(shown.sources.max(), shown.tracks.max())
    chart = Chart('OSPA', run.time_range, (0, 1.05 * np.degrees(CUT_OFF)), STRIP, y_unit='\u00b0')
    chart.line(t, np.degrees(shown.ospa), 'thin c0')
    yield chart
    chart = Chart('Number of sources', run.time_range, (-0.3, max(most, 4) + 0.3), STRIP)
    chart.line(t, shown.sources, 'truth', 'truth')
    chart.line(t, shown.tracks, 'thin c0', 'tracks')
    yield chart

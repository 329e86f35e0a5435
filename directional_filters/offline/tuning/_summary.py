"""A tuning in words, for the terminal and for the head of the parameter file."""

from __future__ import annotations

from pathlib import Path

from directional_filters.messages._kinds import KINDS
from directional_filters.offline._kinds import QUANTITIES
from directional_filters.offline._metrics import PART_LABELS, unit_of
from directional_filters.offline._parameter_files import format_parameters, format_value
from directional_filters.offline.tuning._tuner import Tuning

_WITHOUT_TRUTH = (
    'With no truth, the fit maximises the predictive likelihood. That cannot see slow errors: a '
    'bias, a mounting error or a lasting disturbance looks just like the signal. So their '
    'parameters and those of the motion keep their values, and the stated uncertainty may be too '
    'small. To fit them too, record a reference and pass --truth.'
)
_NO_GAIN = 'Nothing was safely better than the start on the held-out data, so the start is kept.'


def figure_rows(tuning: Tuning) -> list[tuple[str, str, str]]:
    """Return each figure's name, and its held-out value before and after."""
    unit = KINDS[tuning.kind].unit.name
    forms = {
        'rmse': (f'RMS error ({unit})', '.4g'),
        'coverage': ('coverage of the 95 % region', '.1%'),
        'size': ('stated over actual error', '.2f'),
        'log_likelihood': ('log-likelihood per correction', '.4f'),
    }
    for part in QUANTITIES[tuning.kind].part_sizes:
        label = PART_LABELS.get(part, part)
        forms[f'{part}_rmse'] = f'{label}: RMS error ({unit_of(tuning.kind, part).name})', '.4g'
        forms[f'{part}_coverage'] = f'{label}: coverage', '.1%'
        forms[f'{part}_size'] = f'{label}: stated over actual', '.2f'
    before, after = tuning.before, tuning.after
    rows = [
        (label, format(before.figures[key], form), format(after.figures[key], form))
        for key, (label, form) in forms.items()
        if key in before.figures
    ]
    if tuning.has_truth:
        rows.append(('cost of error and coverage', f'{before.cost:.3f}', f'{after.cost:.3f}'))
    return rows


def remarks(tuning: Tuning) -> list[str]:
    """Return what the user must know to trust the result."""
    texts = [] if tuning.changes else [_NO_GAIN]
    texts += [f'{Path(each.name).name}: {each.remark}' for each in tuning.trials if each.remark]
    return texts if tuning.has_truth else [*texts, _WITHOUT_TRUTH]


def describe(tuning: Tuning) -> list[str]:
    """Return the figures and the changes, as lines for the terminal."""
    rows = [('On held-out data, not fitted', 'before', 'after'), *figure_rows(tuning)]
    lines = [f'{label:<32}{before:>10}{after:>10}' for label, before, after in rows]
    if tuning.changes:
        width = max(map(len, tuning.changes))
        lines.append('')
        for name, (old, new) in tuning.changes.items():
            lines.append(f'{name:<{width}}  {format_value(old)} -> {format_value(new)}')
    return lines


def parameter_file(tuning: Tuning) -> str:
    """Return the commented ROS 2 parameter file."""
    names = ', '.join(Path(trial.name).name for trial in tuning.trials)
    figures = '; '.join(
        f'{label} {before} -> {after}' for label, before, after in figure_rows(tuning)
    )
    heading = [
        f'Parameters of {tuning.kind}_filter, fitted by `directional-filters tune` to {names}.',
        f'On held-out data: {figures}.',
        *remarks(tuning),
    ]
    notes = {name: f'tuned, from {format_value(old)}' for name, (old, _) in tuning.changes.items()}
    return format_parameters(tuning.parameters, heading, notes)

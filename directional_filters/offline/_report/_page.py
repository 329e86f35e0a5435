"""The page: figures first, then what to check, then the parameters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from directional_filters.estimators._table import ParameterTable, spec_of
from directional_filters.messages._kinds import KINDS
from directional_filters.messages._reasons import ADVICE
from directional_filters.offline._metrics import PART_LABELS
from directional_filters.offline._report import _quality_charts as quality
from directional_filters.offline._report import _source_charts as sources
from directional_filters.offline._report._chart import SQUARE, Chart, table, text
from directional_filters.offline._report._kinds import CHARTS
from directional_filters.offline._report._run import Run as Run
from directional_filters.offline._report._style import STYLE
from directional_filters.offline._result import ReplayResult

_MOST_RUNS = 6
_MOST_WARNINGS = 30


def replay_page(result: ReplayResult, run: Run, parameters: ParameterTable) -> str:
    """Return the page about one replay."""
    inputs = ', '.join(
        f'{count:,} on {" and ".join(result.topics[role])}'
        for role, count in result.messages.items()
    )
    lead = f'{result.input}: {result.duration:.1f} s; {inputs}; frame {result.frame!r}.'
    made = 'smoothed' if result.smoothed else 'published'
    cards = [_card('Estimates', f'{result.estimates:,}', made)]
    cards.append(_card('Left out', f'{sum(run.rejections.values()):,}', 'by reason below'))
    if restarts := sum(n for name, n in result.events.items() if name.endswith('restart')):
        cards.append(_card('Restarts', f'{restarts:,}', 'marked in the charts'))
    # Each problem is among the warnings too, without its name.
    run = replace(
        run, warnings=[w for w in run.warnings if not any(p.endswith(w) for p in result.problems)]
    )
    parts = [
        _cards(_truth_cards(run), 'scores'),
        _cards(cards),
        *(['<h2>Problems</h2>', _list(result.problems)] if result.problems else []),
        *_verdict(run),
        *_run_sections(run, parameters, 'h2'),
        *_parameter_sections(parameters, type(parameters)(), 'Default'),
    ]
    return _page(f'{result.kind.title()} replay: {Path(result.input).name}', [lead], parts)


def tuning_page(
    kind: str,
    runs: Sequence[Run],
    start: ParameterTable,
    tuned: ParameterTable,
    figures: Sequence[tuple[str, str, str]] = (),
    notes: Sequence[str] = (),
) -> str:
    """Return the page about a tuning. figures: a label, and its value before and after."""
    parts = []
    if figures:
        parts += ['<h2>Before and after</h2>', table(['', 'Before', 'After'], figures, (1, 2))]
    parts += _parameter_sections(tuned, start, 'Before')
    parts.append('<h2>Recordings, with the tuned parameters</h2>')
    for index, run in enumerate(runs):
        drawn = _run_sections(run, tuned, 'h3') if index < _MOST_RUNS else _warnings(run)
        parts += [
            f'<details{" open" * (index == 0)}><summary>{text(run.name)}</summary>',
            _cards(_truth_cards(run), 'scores'),
            *drawn,
            '</details>',
        ]
    return _page(f'{kind.title()} tuning', notes, parts)


def calibration_page(
    title: str,
    remarks: Sequence[str],
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    charts: Sequence[Chart],
    start: ParameterTable,
    found: ParameterTable,
) -> str:
    """Return the page about a calibration: a table of figures, and charts of the fit."""
    parts = [_list(remarks)] if remarks else []
    parts.append(table(headings, rows))
    if charts:
        square = [chart for chart in charts if chart.size == SQUARE]
        wide = (chart.html() for chart in charts if chart.size != SQUARE)
        parts += ['<h2>The fit</h2>', _pair(*square), *wide]
    return _page(title, [], [*parts, *_parameter_sections(found, start, 'Before')])


def _page(title: str, lead: Iterable[str], parts: Iterable[str]) -> str:
    return '\n'.join(
        [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<title>{text(title)}</title><style>{STYLE}</style></head><body><main>',
            f'<h1>{text(title)}</h1>',
            *map(_remark, lead),
            *parts,
            '<footer>Written by directional-filters. Long recordings are thinned for the charts; '
            'counts, error and coverage are of the whole.</footer></main></body></html>\n',
        ]
    )


def _remark(words: str) -> str:
    return f'<p>{text(words)}</p>'


def _card(label: str, value: str, remark: str, good: bool | None = None) -> str:
    verdict = {True: ' good', False: ' poor', None: ''}[good]
    return f'<div class="card{verdict}">{label}<b>{value}</b><small>{remark}</small></div>'


def _cards(cards: Sequence[str], style: str = '') -> str:
    return f'<div class="cards {style}">{"".join(cards)}</div>' if cards else ''


def _truth_cards(run: Run) -> list[str]:
    if run.comparison is None:
        return []
    unit = KINDS[run.trace.kind].unit.suffix
    cards = []
    if ospa := run.comparison.figures().get('ospa'):
        cards.append(_card('OSPA', f'{ospa:.3g}{unit}', 'a missed or false source counts 20'))
    for name, part in run.comparison.distinct().items():
        figures, of = part.figures(), f', {PART_LABELS.get(name, name)}' if name else ''
        coverage, size = figures['coverage'], figures['size']
        count = f'at {figures["count"]:,} true values'
        cards += [
            _card(f'RMS error{of}', f'{figures["rmse"]:.3g}{part.unit.suffix}', count),
            _card(f'Coverage{of}', f'{100 * coverage:.1f} %', 'aim: 90 to 99 %', _holds(coverage)),
            _card(f'Stated / actual{of or " error"}', f'{size:.2f}', 'aim: 0.5 to 2', _fits(size)),
        ]
    return cards


def _holds(coverage: float) -> bool:
    return 0.9 <= coverage <= 0.99


def _fits(size: float) -> bool:
    return 0.5 <= size <= 2


def _verdict(run: Run) -> list[str]:
    if run.comparison is None:
        return [_remark('With no --truth, the error and the coverage are not known.')]
    each = [part.figures() for part in run.comparison.parts().values() or [run.comparison]]
    remedy = '<code>directional-filters tune</code> with the same truth fits it to this data.'
    if any(figures['coverage'] < 0.9 or figures['size'] < 0.5 for figures in each):
        words = f'The filter is surer than its error allows. {remedy}'
    elif not all(_holds(figures['coverage']) and _fits(figures['size']) for figures in each):
        words = f'The filter is more cautious than it needs to be. {remedy}'
    else:
        words = 'The stated uncertainty holds on this recording.'
    if '' not in run.comparison.distinct():
        whole, unit = run.comparison.figures(), KINDS[run.trace.kind].unit.suffix
        words += (
            f' In all, the error is {whole["rmse"]:.3g}{unit}, the coverage '
            f'{100 * whole["coverage"]:.1f} % and the size {whole["size"]:.2f}.'
        )
    return [f'<p class="verdict">{words}</p>']


def _pair(*charts: Chart) -> str:
    return f'<div class="pair">{"".join(chart.html() for chart in charts)}</div>'


def _warnings(run: Run) -> list[str]:
    # A few rejections are ordinary, and have their place in the table.
    few = sum(table.total for table in run.trace.estimates.values()) / 10
    minor = {run.explanations.get(name) for name, count in run.rejections.items() if count < few}
    shown = [warning for warning in run.warnings if warning not in minor]
    return [_list(shown)] if shown else []


def _list(warnings: Sequence[str]) -> str:
    items = ''.join(f'<li>{text(words, 1000)}</li>' for words in warnings[:_MOST_WARNINGS])
    return f'<ul class="warnings">{items}</ul>'


def _run_sections(run: Run, parameters: ParameterTable, level: str) -> list[str]:
    def heading(words: str) -> str:
        return f'<{level}>{words}</{level}>'

    run = replace(run, calibrations=getattr(parameters, 'anchors', {}))
    run = replace(run, declination=getattr(parameters, 'magnetic_declination', 0.0))
    parts = _warnings(run)
    estimates = run.estimates
    if estimates is None:
        return [*parts, _remark('There are no estimates.')]
    if run.trace.sources:
        parts.append(heading('Tracks and detections'))
        parts += [chart.html() for chart in sources.tracks_over_time(run)]
    else:
        parts.append(heading('Track from above'))
        name = next(name for name, own in run.trace.estimates.items() if own is estimates)
        if name:
            parts.append(_remark(f'The estimate is that of the target \u201c{name}\u201d.'))
        charts = CHARTS[run.trace.kind]
        parts.append(_pair(charts.from_above(run, estimates), charts.uncertainty(run, estimates)))
        parts.append(heading('Estimate and measurements'))
        parts += [chart.html() for chart in charts.over_time(run, estimates)]
    if run.comparison is not None and run.comparison.instants is not None:
        parts.append(heading('Missed and false sources'))
        parts += [chart.html() for chart in sources.metric_over_time(run, run.comparison.instants)]
    if run.comparison is not None and len(run.comparison.stamps):
        parts.append(heading('Error and coverage'))
        if run.comparison.heading_offset:
            parts.append(_remark(run.comparison.describe_offset()))
        parts += [_pair(*pair) for pair in quality.errors_and_coverage(run, run.comparison)]
    if innovations := quality.innovations(run):
        explanation = (
            'How far each measurement was from its prediction, over what the stated noise leads '
            'the filter to expect. A median well above 1 means that the noise is set too low.'
        )
        parts += [heading('Innovations'), _remark(explanation), *innovations]
    if events := [(name, f'{kept.total:,}') for name, kept in run.trace.events.items()]:
        parts += [heading('Restarts and other events'), table(['Event', 'Count'], events, [1])]
    return [*parts, heading('What was rejected, and why'), *_rejections(run)]


def _rejections(run: Run) -> list[str]:
    rows = [
        (reason, f'{count:,}', outcome, run.explanations.get(reason) or ADVICE.get(reason, ''))
        for outcome, counts in (('left out', run.rejections), ('repaired', run.repairs))
        for reason, count in counts.items()
    ]
    why = 'Why' if any(row[3] for row in rows) else ''
    parts = [table(['Reason', 'Count', 'Outcome', why], rows, [1])] if rows else []
    return parts + quality.rejections(run) or [_remark('Nothing was left out.')]


def _parameter_sections(parameters: ParameterTable, base: ParameterTable, label: str) -> list[str]:
    values, before = parameters.as_values(), base.as_values()
    changed, kept = [], []
    for name, value in values.items():
        spec = spec_of(type(parameters), name)
        old = before.get(name, spec.default)
        old = list(old) if isinstance(old, tuple) else old
        if old == value:
            kept.append([name, _value(value), spec.unit, spec.meaning])
        else:
            changed.append([name, _value(old), _value(value), spec.unit, spec.meaning])
    parts = ['<h2>Parameters</h2>']
    if changed:
        parts.append(table(['Changed', label, 'Value', 'Unit', 'Meaning'], changed, (1, 2)))
    summary = f'{len(kept)} {"at their defaults" if label == "Default" else "unchanged"}'
    rest = table(['Name', 'Value', 'Unit', 'Meaning'], kept, [1])
    opened = ' open' * (label == 'Default')
    return [*parts, f'<details{opened}><summary>{summary}</summary>{rest}</details>']


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f'[{", ".join(map(_value, value))}]'
    if isinstance(value, bool):
        return str(value).lower()
    return f'{value:.4g}' if isinstance(value, float) else str(value) or '\u201c\u201d'

"""The page is whole, self-contained and bounded, and shows names as text."""

import math
import re
from html.parser import HTMLParser

import numpy as np
import pytest

from directional_filters.offline import replay
from directional_filters.offline._report._estimate_charts import _residuals
from directional_filters.offline._report._run import Run
from directional_filters.offline._report._trace import Thinned, Trace
from directional_filters.scenarios._scenes import make_scene
from support.bags import records_of, renamed, write_bag
from support.pipelines import pipeline_of

SECTIONS = ['Track from above', 'Estimate and measurements', 'Innovations', 'What was rejected']
HOSTILE = '"><script>a</script>'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text, self._open = set(), [], '', []
        self.source = path.read_text('utf-8')
        self.feed(self.source)
        assert not self._open

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        self._open += [] if tag == 'meta' else [tag]

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        self.text += data + '\n'


def report(tmp_path, kind, records, name='bag', **options):
    bag = write_bag(tmp_path / 'bag', records).rename(tmp_path / name)
    result = replay(kind, bag, report=tmp_path / 'report.html', **options)
    page = Page(tmp_path / 'report.html')
    paths = [value for name, value in page.attributes if name == 'd']
    assert all(re.fullmatch(r'[-\d. Mhvz]+', path) for path in paths)
    return result, page


@pytest.mark.parametrize(
    ('kind', 'scene'),
    [('bearing', 'bearing'), ('orientation', 'orientation'), ('position', 'tags')],
)
def test_the_page_has_every_part_and_needs_nothing_else(kind, scene, tmp_path):
    options = {'truth': '/truth', 'parameters': {'timeout': 7.25}}
    result, page = report(tmp_path, kind, records_of(scene, 3.0), **options)
    figures = [f'{result.truth["rmse"]:.3g}', f'{100 * result.truth["coverage"]:.1f} %']
    for words in [*SECTIONS, 'Error and coverage', 'timeout\n3\n7.25', *figures]:
        assert words in page.text
    for reason, count in result.rejections.items():
        assert f'{reason}\n{count}\n' in page.text
    drawn = {value for name, value in page.attributes if name == 'class'}
    assert {'band c0', 'dots measured', 'line truth', 'line c0'} <= drawn
    assert not {'src', 'href'} & {name for name, _ in page.attributes}
    assert not re.search(r'url\(|@import', page.source)


@pytest.mark.parametrize('kind', ['bearing', 'orientation', 'position'])
@pytest.mark.parametrize('count', [2, 40])
def test_little_or_partial_input_still_makes_a_page(kind, count, tmp_path):
    records = [r for r in records_of(kind) if r[1] not in ('/truth', '/mag')][:count]
    for record in records:
        record[3].elevation = math.nan
    result, page = report(tmp_path, kind, records)
    assert f'Estimates\n{result.estimates}\n' in page.text
    assert 'Error and coverage' not in page.text


@pytest.mark.parametrize(('source', 'shown'), [('raw', False), ('quaternion', True)])
def test_a_quaternion_is_drawn_only_where_it_is_used(source, shown, tmp_path):
    records = records_of('orientation')
    for _, topic, _, message in records:
        if topic == '/imu':
            message.orientation_covariance[0] = 0.0
    _, page = report(tmp_path, 'orientation', records, parameters={'source': source})
    assert ('measured quaternion' in page.text) == shown
    assert ('from acceleration' in page.text) != shown


def test_names_stay_text(tmp_path):
    records = renamed(records_of('position'), '/bearing', f'/topic{HOSTILE}')
    for transform in records[0][3].transforms:
        transform.header.frame_id = f'world{HOSTILE}'
        transform.child_frame_id += HOSTILE
    for _, topic, _, message in records:
        if topic.startswith('/topic'):
            message.target = f'tag{HOSTILE}'
            message.header.frame_id += HOSTILE
    records[3][3].header.frame_id = f'stray{HOSTILE}'
    parameters = {'target_frame': f'value{HOSTILE}'}
    _, page = report(tmp_path, 'position', records, '<script>', parameters=parameters)
    assert 'script' not in page.tags
    for prefix in ('topic', 'world', 'tag', 'anchor_1', 'stray', 'value'):
        assert prefix + HOSTILE in page.text


def test_thinning_keeps_evenly_spaced_rows_in_bounded_memory(rng):
    table, start = Thinned(100), 0
    for count in rng.integers(1, 900, 50):
        table.add({'stamp': np.arange(start, start + count)}, np.arange(count))
        start += count
        assert len(table['stamp']) <= 101
    assert table['stamp'].tolist() == list(range(0, start, table.stride))
    assert len(table['stamp']) >= 50


def test_bearings_are_drawn_with_their_anchor_s_calibration(tmp_path):
    records = records_of('bearing', 1.0)
    for *_, message in records:
        message.azimuth, message.elevation = 0.25, 0.0
    anchor = {'azimuth_scale': 2.0, 'mounting_error': (0.0, 0.0, 0.5)}
    _, page = report(tmp_path, 'bearing', records, parameters={'anchors': {'sensor': anchor}})
    assert 'azimuth_scale\n1\n2\n' in page.text
    azimuths = page.text.partition('\nAzimuth\n')[2].partition('\nElevation\n')[0]
    ticks = [float(tick) for tick in re.findall(r'([\d.]+)\u00b0', azimuths)]
    assert 30 < min(ticks) < math.degrees(1.0) < max(ticks)


def test_the_field_dots_follow_the_declination():
    items = make_scene('orientation', 3).measurements
    trace = Trace('orientation')
    trace.add(items, pipeline_of('orientation', magnetic_declination=0.4).run(items))
    _, turns = _residuals(Run('', trace, declination=0.4))[2]
    assert abs(np.median(turns)) < 0.02

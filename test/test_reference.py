"""The reference pages keep up with the source."""

import re
import runpy
from pathlib import Path

from directional_filters.estimators.orientation._log import REASONS
from directional_filters.messages._reasons import ADVICE

ROOT = Path(__file__).resolve().parents[1]
COUNTED = re.compile(r"(?:\.reject\(|\.repair\(|pipeline\.count\(|losses\[)\s*'(\w+)'")


def test_the_parameter_reference_is_that_of_the_tables():
    script = runpy.run_path(str(ROOT / 'scripts/write_reference.py'))
    assert script['PAGE'].read_text(encoding='utf-8') == script['reference'](), 'Run: make config'


def test_troubleshooting_explains_every_reason():
    sources = (path.read_text('utf-8') for path in (ROOT / 'directional_filters').rglob('*.py'))
    reasons = {*ADVICE, *COUNTED.findall(''.join(sources))}
    page = (ROOT / 'docs/troubleshooting.md').read_text(encoding='utf-8')
    assert reasons - set(re.findall(r'`(\w+)`', page)) == set()
    assert set(filter(None, REASONS)) <= set(ADVICE)

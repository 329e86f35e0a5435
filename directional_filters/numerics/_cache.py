"""Where compiled kernels are kept, and whether a job's are there. Nothing here loads numba.

Kernels are compiled or not for a whole process, so a program decides before it imports any. A
receipt in the cache tells it that all the kernels of a job were compiled from these sources.
"""

from __future__ import annotations

import hashlib
import os
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

SWITCH = 'DIRECTIONAL_FILTERS_NUMBA'
_WITH_KERNELS = ('numerics', 'distributions', 'models', 'filters', 'estimators')


def cache_root() -> Path:
    chosen = os.environ.get('NUMBA_CACHE_DIR') or os.environ.get('XDG_CACHE_HOME')
    return Path(chosen or os.path.expanduser('~/.cache')) / 'directional_filters'


def is_undecided() -> bool:
    """Tell whether numba is installed, and neither the user nor an import has settled its use."""
    is_settled = SWITCH in os.environ or f'{__package__}._jit' in sys.modules
    return not is_settled and find_spec('numba') is not None


@cache
def toolchain() -> bytes:
    """Return what identifies Python, numba and numpy, whose versions compiled code depends on."""
    parts = [sys.implementation.cache_tag.encode()]
    for package, file in ('numba', '_version.py'), ('numpy', 'version.py'):
        spec = find_spec(package)
        path = Path(spec.origin).with_name(file) if spec and spec.origin else None
        parts.append(path.read_bytes() if path and path.is_file() else b'')
    return b''.join(parts)


def _processor() -> str:
    """Return what numba compiles for. Code for another processor is not loaded."""
    from llvmlite import binding

    name, features = (os.environ.get(f'NUMBA_CPU_{part}') for part in ('NAME', 'FEATURES'))
    if features is None and name != 'generic':
        features = binding.get_host_cpu_features().flatten()
    return f'{name or binding.get_host_cpu_name()} {features or ""}'


class Receipt:
    """job: a word that names it in the cache."""

    def __init__(self, job: str) -> None:
        digest = hashlib.sha256(toolchain())
        # By content, since an image's layers and a copied workspace lose the files' times.
        for folder in _WITH_KERNELS:
            for source in sorted((Path(__file__).parents[1] / folder).rglob('*.py')):
                digest.update(source.read_bytes())
        self.path = cache_root() / f'{job}-{digest.hexdigest()[:16]}'

    def exists(self) -> bool:
        try:
            return self.path.read_text() == _processor()
        except (OSError, ImportError, RuntimeError, ValueError):
            return False

    def write(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.write_text(_processor())

"""One source, two speeds: `kernel` compiles a function with numba where that is installed.

DIRECTIONAL_FILTERS_NUMBA=0 keeps to plain Python.
"""

from __future__ import annotations

import hashlib
import os
import re
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

from directional_filters.numerics._cache import cache_root

Function = TypeVar('Function', bound=Callable[..., Any])


def _load_numba() -> Any:
    if os.environ.get('DIRECTIONAL_FILTERS_NUMBA') == '0':
        return None
    try:
        import numba
    except ImportError:
        return None
    return numba


_numba = _load_numba()
COMPILED: bool = _numba is not None


@cache
def _source(module_name: str) -> tuple[bytes, frozenset[str]]:
    """Return a module's source, and the modules of its own package that it has imported."""
    module = sys.modules[module_name]
    source = Path(str(module.__file__)).read_bytes()
    top = Path(str(sys.modules[module_name.partition('.')[0]].__file__)).parent
    names = {name.decode() for name in re.findall(rb'^from ([\w.]+) import', source, re.MULTILINE)}
    names |= {value.__name__ for value in vars(module).values() if isinstance(value, ModuleType)}
    files = {name: getattr(sys.modules.get(name), '__file__', None) or '' for name in names}
    own = {name for name, file in files.items() if file.startswith(f'{top}{os.sep}')}
    # What a package's __init__ has loaded depends on the order of imports.
    return source, frozenset(name for name in own if not files[name].endswith('__init__.py'))


@cache
def _digest(module_name: str) -> str:
    """Hash a module's source and that of all it imports, kernels and constants alike.

    numba's cache watches only the caller's file, and would keep an outdated callee or constant.
    """
    reached, waiting = set(), {module_name}
    while waiting:
        reached |= waiting
        waiting = {name for each in waiting for name in _source(each)[1]} - reached
    return hashlib.sha256(b''.join(_source(name)[0] for name in sorted(reached))).hexdigest()[:16]


def kernel(function: Function) -> Function:
    """Mark a function of numbers, tuples and plain arrays as compilable. It is cached on disk."""
    if _numba is None:
        return function
    previous = _numba.config.CACHE_DIR
    _numba.config.CACHE_DIR = str(cache_root() / _digest(function.__module__))
    try:
        return cast(Function, _numba.njit(cache=True, no_cfunc_wrapper=True)(function))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return cast(Function, _numba.njit(function))
    finally:
        _numba.config.CACHE_DIR = previous


def watching_compilation(tell: Callable[[bool], Any]) -> AbstractContextManager[Any]:
    """Within the block, `tell` gets True when a compilation starts, and False when it ends."""
    if _numba is None:
        return nullcontext()
    from numba.core import event

    class Watcher(event.Listener):
        def on_start(self, _: Any) -> None:
            tell(True)

        def on_end(self, _: Any) -> None:
            tell(False)

    return event.install_listener('numba:compile', Watcher())

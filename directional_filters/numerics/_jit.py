"""One source, two speeds: `kernel` compiles a function with numba where that is installed.

DIRECTIONAL_FILTERS_NUMBA=0 keeps to plain Python.
"""

from __future__ import annotations

import hashlib
import logging
import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

from directional_filters.numerics._cache import SWITCH, cache_root, toolchain

Function = TypeVar('Function', bound=Callable[..., Any])
_log = logging.getLogger(__name__)
_NOTICEABLE = 2.0  # Seconds of compiling after which the user is told.


def _load_numba() -> Any:
    if os.environ.get(SWITCH) == '0':
        return None
    try:
        import numba
    except ModuleNotFoundError:
        return None
    except Exception as error:  # Beside the wrong numpy or coverage, it fails in many ways.
        _log.warning('numba cannot be imported, so numpy alone is used: %s', error)
        return None
    return numba


_numba = _load_numba()
COMPILED: bool = _numba is not None
_COMPILES = COMPILED and not _numba.config.DISABLE_JIT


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
    sources = b''.join(_source(name)[0] for name in sorted(reached))
    return hashlib.sha256(toolchain() + sources).hexdigest()[:16]


def kernel(function: Function) -> Function:
    """Mark a function of numbers, tuples and plain arrays as compilable. It is cached on disk."""
    return _compiled(function) if _COMPILES else function


def loops_for(plain: Callable[..., Any]) -> Callable[[Function], Function]:
    """Mark loops that numba compiles in place of a numpy expression, and that are else unused.

    Their sums may be taken in any order, as those of BLAS are.
    """

    def choose(loops: Function) -> Function:
        if _COMPILES:
            return _compiled(loops, fastmath={'reassoc', 'contract', 'nsz'})
        return cast(Function, plain)

    return choose


def _compiled(function: Function, **options: Any) -> Function:
    from directional_filters.numerics._callees import Kernel
    from directional_filters.numerics._kernel_cache import KernelCache

    name = function.__module__
    dispatcher: Any = Kernel.of(function, options)
    dispatcher._cache = KernelCache(function, cache_root() / _digest(name) / name)
    return cast(Function, dispatcher)


def watching_compilation(tell: Callable[[bool], Any]) -> AbstractContextManager[Any]:
    """Within the block, `tell` gets True when a compilation starts, and False when it ends."""
    if _numba is None:
        return nullcontext()
    from numba.core import event

    return event.install_listener('numba:compile', _listener(tell))


def _listener(tell: Callable[[bool], Any], package: str = '') -> Any:
    from numba.core import event

    class Watcher(event.Listener):
        def notify(self, happened: Any) -> None:
            if (happened.data['dispatcher'].py_func.__module__ or '').startswith(package):
                tell(happened.is_start)

        on_start = on_end = notify

    return Watcher()


class _Notice:
    """Says once why the program stands still. Kernels compile within their callers."""

    def __init__(self) -> None:
        self._depth, self._last, self._spent = 0, 0.0, 0.0

    def __call__(self, starts: bool) -> None:
        now, before = time.monotonic(), self._spent
        self._spent += now - self._last if self._depth else 0.0
        self._depth, self._last = self._depth + (1 if starts else -1), now
        if before <= _NOTICEABLE < self._spent:
            _log.warning(
                'numba is compiling, which can take a minute. The result is kept in %s. '
                '`directional-filters compile` does this ahead of time, and %s=0 does without.',
                cache_root(),
                SWITCH,
            )


if COMPILED:
    _numba.core.event.register('numba:compile', _listener(_Notice(), 'directional_filters.'))

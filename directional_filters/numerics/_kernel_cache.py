"""numba's cache of a kernel, placed by its sources' content, and usable when it is read-only.

numba's own places a cache by the source's path and time, and passes over one that it cannot write.
"""

from __future__ import annotations

import inspect
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache


class _Locator:
    """Has the methods of numba.core.caching._CacheLocator."""

    def __init__(self, function: Any) -> None:
        self._function, self._py_file = function, inspect.getfile(function)

    @classmethod
    def from_function(cls, function: Any, _: str) -> _Locator:
        return cls(function)

    def get_cache_path(self) -> str:
        return str(self._function._cache_folder)

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)

    def get_source_stamp(self) -> int:
        return 0  # The folder is named after the sources.

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _Implementation(CompileResultCacheImpl):
    _locator_classes: Any = (_Locator,)


class KernelCache(FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Any, folder: Path) -> None:
        function._cache_folder = folder
        super().__init__(function)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):  # Then each process compiles for itself what is missing.
            super().save_overload(*arguments)

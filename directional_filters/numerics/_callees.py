"""Compiles a kernel that another one calls only as far as its caller needs: to LLVM's IR.

The outermost kernel links in the IR of all below it, once, and optimises and emits the whole.
numba would also do so for each callee, so that a deep call tree costs its depth times as much.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class _WithoutEnvironment:
    """A code generator that binds no Python environment, since there is no code to bind it to.

    Only code that makes Python objects uses one, and that is the outermost kernel's wrapper.
    """

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


class _CalleeLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        """Leave that to the outermost kernel, whose passes include these."""
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        for library in self._linking_libraries:
            self._reload_init.update(library._reload_init)
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0  # As for any function without a wrapper for Python.

    def _get_module_for_linking(self) -> Any:
        """Add all below, callers first, since the linker drops what nothing calls yet."""
        whole = self._module_alone().clone()
        for library in list(self._callees_first({}))[-2::-1]:
            is_callee = isinstance(library, _CalleeLibrary)
            part = library._module_alone() if is_callee else library._get_module_for_linking()
            whole.link_in(part, preserve=True)
        return whole

    def _module_alone(self) -> Any:
        return super()._get_module_for_linking()

    def _callees_first(self, ordered: dict[Any, None]) -> dict[Any, None]:
        for library in self._linking_libraries:
            if library not in ordered and isinstance(library, _CalleeLibrary):
                library._callees_first(ordered)
            ordered[library] = None
        ordered[self] = None
        return ordered


class _CalleeCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _CalleeLibrary(target.codegen(), 'callee'), *rest)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Pause the garbage collector, which would walk numba's many objects over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Callee(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Compile once for all integers, and not anew for each constant."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


class Kernel(CPUDispatcher):
    """Python calls this dispatcher. In compiled code its name stands for its twin."""

    @classmethod
    def of(cls, function: Any, options: dict[str, Any]) -> Kernel:
        options = {'nopython': True, 'no_cfunc_wrapper': True, 'fastmath': False, **options}
        return cls(function, targetoptions=options)

    def compile(self, signature: Any) -> Any:
        with _without_collection():
            return super().compile(signature)

    @cached_property
    def _twin(self) -> _Callee:
        options = {**self.targetoptions, 'no_cpython_wrapper': True}
        return _Callee(self.py_func, targetoptions=options, pipeline_class=_CalleeCompiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._twin)

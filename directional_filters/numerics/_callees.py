"""Compiles a kernel that another one calls only as far as its caller needs: to LLVM's IR.

A caller links in the IR of its callees, and optimises and emits the whole. numba would also do so
for each callee with all below it, so that a deep call tree costs its depth times as much.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numba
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


class _UnemittedLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0  # As for any function without a wrapper for Python.


class _CalleeCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _UnemittedLibrary(target.codegen(), 'callee'), *rest)


class Kernel(CPUDispatcher):
    """Python calls this dispatcher. In compiled code its name stands for its twin."""

    @cached_property
    def _twin(self) -> Any:
        options: Any = {'no_cpython_wrapper': True, 'no_cfunc_wrapper': True}
        return numba.njit(pipeline_class=_CalleeCompiler, **options)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self._twin)

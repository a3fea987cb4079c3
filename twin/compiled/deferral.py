"""Leaves a kernel's optimisation and machine code to the entry that calls it.

numba optimises every function together with all that it calls, so the innermost kernels would be optimised
again at each of a dozen levels above them. That more than doubles the time to compile, and nothing ever calls
those copies. This module reaches into numba, which is why the project bounds its version from above.
"""

from __future__ import annotations

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _NoEngine:
    """Stands in for the code generator at the one place where numba would use the machine code."""

    def set_env(self, name: str, environment: Any) -> None:
        """Kernels make no Python objects, so they need no environment."""


class _KernelLibrary(JITCodeLibrary):
    """One kernel's own code, as numba lowered it, and the libraries that it needs."""

    @property
    def codegen(self) -> Any:
        return _NoEngine() if self._finalized else self._codegen

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """The kernel with all that it reaches. Only a caller that is not itself a kernel asks for this."""
        module = JITCodeLibrary._get_module_for_linking(self).clone()
        # Code that nothing linked so far refers to is dropped, so callers come before what they call.
        for library in reversed(list(_callees_first(self, {}))[:-1]):
            module.link_in(JITCodeLibrary._get_module_for_linking(library), preserve=True)
        return module


def _callees_first(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    for callee in library._linking_libraries if isinstance(library, _KernelLibrary) else ():
        if callee not in found:
            _callees_first(callee, found)
    found[library] = None
    return found


class KernelCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()

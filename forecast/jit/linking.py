"""Makes LLVM optimize and assemble each kernel once, whole, with its helpers as private functions.

numba would do that for each helper alone, and again within every caller up to the kernel, though
only the last copy ever runs. It would also keep every helper public, and so pass it each word of
each array in its tuples, whether it reads them or not.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _HelperLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A helper's library, which stays as LLVM IR and so has no address."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A kernel's library, which makes its helpers private and then optimizes them with it."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class WholeKernelCompiler(Compiler):  # type: ignore[misc]
    """numba's compiler pipeline, with these libraries in place of its own."""

    def compile_extra(self, function: Any) -> Any:
        """Compile a function into a helper's library or a kernel's."""
        state = self.state
        library = _HelperLibrary if state.flags.no_cpython_wrapper else _KernelLibrary
        state.library = library(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)

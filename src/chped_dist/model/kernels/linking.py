"""From LLVM's IR to machine code, with each function optimised and translated once.

Numba would do both for every function, and again as part of each caller, at every level of calls.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary

_loaded: set[str] = set()  # the names of the object files in this process


class InlinedCode(JITCodeLibrary):
    """The IR of one function, which becomes machine code only as part of its callers."""

    def _optimize_functions(self, module: Any) -> None:
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, self._codegen._pass_builder())

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Numba calls this on `codegen`, to write to machine code."""


class MachineCode(InlinedCode):
    """A function with all that is inlined in it. It calls other machine code by name."""

    objects: dict[str, bytes]  # its own object file, and those of all that it calls

    def finalize(self) -> None:
        module, objects = self._final_module, dict[str, bytes]()
        own = [function.name for function in module.functions if not function.is_declaration]
        waiting, seen = list(self._linking_libraries), set()
        for library in waiting:
            if library in seen:
                continue
            seen.add(library)
            if isinstance(library, MachineCode):
                objects |= library.objects
            elif isinstance(library, InlinedCode):
                module.link_in(library._final_module, preserve=True)
                waiting += library._linking_libraries
            else:  # one of Numba's own functions
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = llvm.Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        self.load(objects | {own[0]: self._codegen._tm.emit_object(module)})

    def load(self, objects: dict[str, bytes]) -> None:
        engine = self._codegen._engine._ee
        for name in objects.keys() - _loaded:
            engine.add_object_file(llvm.ObjectFileRef.from_data(objects[name]))
            _loaded.add(name)
        engine.finalize_object()
        self.objects, self._finalized = objects, True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return self._codegen._engine.get_function_address(name)

    @property
    def codegen(self) -> Any:
        return self._codegen

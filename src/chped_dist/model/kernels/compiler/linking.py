"""From LLVM's IR to machine code, with each function optimised and translated once.

Numba would do both for every function, and again as part of each caller, at every level of calls.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary

_PYTHON_WRAPPER = "_ZN7cpython"  # how Numba names the function that unpacks Python's arguments
_loaded: set[str] = set()  # the keys of the object files in this process


class InlinedCode(JITCodeLibrary):
    """The IR of one function, which becomes machine code only as part of its callers."""

    def _optimize_functions(self, module: Any) -> None:
        """Only clear away what each caller would otherwise have to."""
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

    objects: dict[str, bytes]  # its object file and its callees', by the functions in each

    def finalize(self) -> None:
        module = self._final_module
        own = [function.name for function in module.functions if not function.is_declaration]
        objects = self._link_callees()
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = llvm.Linkage.internal  # so it is dropped once it is inlined
            elif function.name.startswith(_PYTHON_WRAPPER):  # long, and its time goes to calls
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        self._finalize_dynamic_globals()
        assert not self._dynamic_globals, "the cache would keep an address in this process"
        self.load(objects | {" ".join(own): self._codegen._tm.emit_object(module)})

    def _link_callees(self) -> dict[str, bytes]:
        """Add the IR of those that may be inlined, and return the others' object files."""
        objects, callees = dict[str, bytes](), list(dict.fromkeys(self._linking_libraries))
        for callee in callees:
            if isinstance(callee, MachineCode):
                objects |= callee.objects
            elif isinstance(callee, InlinedCode):
                self._final_module.link_in(callee._final_module, preserve=True)
                callees += [c for c in dict.fromkeys(callee._linking_libraries) if c not in callees]
            else:  # one of Numba's own functions
                self._final_module.link_in(callee._get_module_for_linking(), preserve=True)
        return objects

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

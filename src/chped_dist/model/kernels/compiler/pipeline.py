"""Numba's compiler, without the work that kernels do not need."""

import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from numba.core import compiler, errors, ir, lowering, targetconfig, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass

from chped_dist.activity import doing
from chped_dist.model.kernels.compiler.arguments import ByAddress, ByValue, packer
from chped_dist.model.kernels.compiler.linking import InlinedCode, MachineCode

# For closures, comprehensions and expressions on whole arrays.
_NEEDLESS = untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites


class _Lower(lowering.Lower):
    def lower(self) -> None:
        passing = ByValue if self.fndesc.inline else ByAddress
        self.fndesc.argtypes = passing(self.fndesc.argtypes)
        super().lower()

    def _find_singly_assigned_variable(self) -> None:
        """Keep arguments off the stack, where LLVM would take each tuple apart at each use."""
        super()._find_singly_assigned_variable()
        assigned = {
            label: [statement.target.name for statement in block.find_insts(ir.Assign)]
            for label, block in self.blocks.items()
        }
        counts = Counter(name for names in assigned.values() for name in names)
        fixed = {name for name in assigned[self.firstblk] if counts[name] == 1}
        if not self.context.enable_nrt:
            self._singly_assigned_vars |= fixed

    def delvar(self, name: str) -> None:
        if self.context.enable_nrt:  # else there is no reference to release
            super().delvar(name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "kernel_lowering"
    lowering_class = _Lower


class KernelCompiler(compiler.CompilerBase):
    def compile_extra(self, func: Any) -> Any:
        with doing("Compiling the search, once for this machine"), _collector_paused():
            return super().compile_extra(func)

    def define_pipelines(self) -> list[Any]:
        state, context = self.state, self.state.targetctx
        library = InlinedCode if state.flags.forceinline else MachineCode
        state.library = library(context.codegen(), state.func_id.func_qualname)
        context.get_arg_packer = partial(packer, context.data_model_manager)  # a copy of Numba's

        # Numba compiles `min` and the like once for each set of flags that their callers have.
        inherited = targetconfig.ConfigStack().top()
        inherited.forceinline, inherited.no_cpython_wrapper = True, True
        inherited.release_gil = False

        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in _NEEDLESS
        ]
        pipeline.finalize()
        return [pipeline]


def require_kernel_as_caller(name: str) -> None:
    """Other compiled code would pass the arguments in Numba's way, and crash."""
    flags = targetconfig.ConfigStack.top_or_none()
    if flags is None or not (flags.forceinline and flags.no_cfunc_wrapper):
        raise errors.TypingError(f"Only Python or another kernel can call {name}.")


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes millions of objects, and keeps most of them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.freeze()  # these two put them in the oldest generation, which is seldom searched
            gc.unfreeze()
            gc.enable()

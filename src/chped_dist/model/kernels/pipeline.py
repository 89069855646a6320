"""Numba's compiler, without the work that kernels do not need."""

from collections import Counter
from functools import partial
from typing import Any

from numba.core import compiler, ir, lowering, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass

from chped_dist.model.kernels.arguments import ByAddress, ByValue, packer
from chped_dist.model.kernels.linking import InlinedCode, MachineCode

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
        self._singly_assigned_vars |= {name for name in assigned[self.firstblk] if counts[name] == 1}

    def delvar(self, name: str) -> None:
        """Without reference counts there is nothing to release."""


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "kernel_lowering"
    lowering_class = _Lower


class KernelCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        library = InlinedCode if state.flags.forceinline else MachineCode
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.targetctx.get_arg_packer = partial(packer, state.targetctx.data_model_manager)
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        if not state.flags.nrt:
            pipeline.passes = [
                (_Lowering if step is typed_passes.NativeLowering else step, description)
                for step, description in pipeline.passes
                if step not in _NEEDLESS
            ]
            pipeline.finalize()
        return [pipeline]

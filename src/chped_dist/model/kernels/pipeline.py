"""Numba's compiler, without the work that kernels do not need."""

from collections import Counter
from typing import Any

from numba.core import compiler, ir, lowering, typed_passes, types, untyped_passes
from numba.core.compiler_machinery import register_pass
from numba.extending import models, register_model

from chped_dist.model.kernels.linking import InlinedCode, MachineCode

# For closures, comprehensions and expressions on whole arrays.
_NEEDLESS = untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites


class _WholeTuple(models.TupleModel):
    """A named tuple as one argument, where Numba makes up to a hundred of its arrays' fields."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


@register_model(types.NamedTuple)
def _tuple_model(manager: Any, kind: Any) -> Any:
    is_ours = kind.instance_class.__module__.startswith("chped_dist.")
    return (_WholeTuple if is_ours else models.TupleModel)(manager, kind)


class _Lower(lowering.Lower):
    """Keeps arguments off the stack, where LLVM would take each tuple apart at each use."""

    def _find_singly_assigned_variable(self) -> None:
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
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        if not state.flags.nrt:
            pipeline.passes = [
                (_Lowering if step is typed_passes.NativeLowering else step, description)
                for step, description in pipeline.passes
                if step not in _NEEDLESS
            ]
            pipeline.finalize()
        return [pipeline]

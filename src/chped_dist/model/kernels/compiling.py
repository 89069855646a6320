"""The decorators that compile the hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import typeof
from numba.core import types
from numba.core.registry import CPUDispatcher
from numba.extending import overload

from chped_dist.model.kernels.compiler.cache import KERNEL_FOLDERS, KernelCache, cache_folder
from chped_dist.model.kernels.compiler.pipeline import KernelCompiler, require_kernel_as_caller

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: fused or reordered arithmetic would make results depend on the CPU.
# No reference counting (_nrt): it costs more than the arithmetic, so kernels never allocate.
_OPTIONS: Any = {"nopython": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INLINED = {"forceinline": True, "no_cpython_wrapper": True}


_GENERATOR = typeof(np.random.default_rng(0))


class _Kernel(CPUDispatcher):
    def typeof_pyval(self, val: Any) -> Any:
        """Numba would make a generator's type anew for each call, which takes 10 µs."""
        return _GENERATOR if isinstance(val, np.random.Generator) else super().typeof_pyval(val)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        require_kernel_as_caller(self.py_func.__name__)
        # Numba would compile the function once more for each constant that it is called with.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


def compiled(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _kernel(function, nogil=True)


def allocating(function: Function) -> Function:
    """Like `compiled`, for a short function that makes or is given an object of Numba's own."""
    return _kernel(function, _nrt=True)


def internal(function: Function) -> Function:
    """Compile a function that only compiled code calls, once for all its callers."""
    return _kernel(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Compile a function into each of its callers, where a call would cost too much time."""
    return _kernel(function, **_INLINED)


def by_first_argument(usual: Any, kind: type, other: Any) -> Any:
    """For compiled code: `other` where the first argument is a named tuple of `kind`, else `usual`.

    The choice is made as the caller compiles, so neither pays for the other.
    """

    def function(*arguments: Any) -> Any:
        raise NotImplementedError

    @overload(function, jit_options=_OPTIONS | _INLINED | {"pipeline_class": KernelCompiler})
    def _(*arguments):  # type: ignore[no-untyped-def]
        chosen = other if arguments[0].instance_class is kind else usual
        return lambda *arguments: chosen(*arguments)

    return function


def _kernel(function: Function, forceinline: bool = False, **options: bool) -> Any:
    assert function.__module__.split(".")[1] in KERNEL_FOLDERS, "its cached code could go stale"
    options = _OPTIONS | options | {"forceinline": forceinline}
    kernel: Any = _Kernel(function, targetoptions=options, pipeline_class=KernelCompiler)
    if not forceinline and (folder := cache_folder()):
        kernel._cache = KernelCache(function, options, folder)
    return kernel

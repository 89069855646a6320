"""How the hot loops are compiled, and where the machine code is kept."""

import hashlib
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import binding as llvm
from numba.core import event
from numba.extending import overload

from chped_dist.activity import doing

Function = TypeVar("Function", bound=Callable[..., Any])
KERNEL_FOLDERS = ("model", "search")  # compiled code can use nothing outside them


class _Announcer(event.Listener):
    """Compiling a function compiles those that it calls, so the events nest."""

    def __init__(self) -> None:
        self._open: list[ExitStack] = []

    def on_start(self, _: event.Event) -> None:
        self._open.append(ExitStack())
        self._open[-1].enter_context(doing("Compiling the search, once for this machine"))

    def on_end(self, _: event.Event) -> None:
        self._open.pop().close()


event.register("numba:compile", _Announcer())


@cache
def cache_folder() -> Path | None:
    """A writable folder for this very source and CPU, or None.

    Numba watches only a function's own file, so it would keep code that has an outdated callee
    built in. And nodes with different CPUs that compile at once into a shared home can write to
    the same numbered file. A folder for each version of all the source and each CPU rules out both.
    """
    package = Path(__file__).parents[2]
    sources = sorted(path for name in KERNEL_FOLDERS for path in (package / name).rglob("*.py"))
    digest = hashlib.sha256(b"".join([*map(Path.read_bytes, sources), _target()])).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for base in (os.environ.get("NUMBA_CACHE_DIR"), user_cache, package / "__pycache__"):
        if not base or str(base).startswith("~"):
            continue
        folder = Path(base, "chped-dist", digest)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return None


def _target() -> bytes:
    """What the machine code is made for, and by what."""
    chosen = [os.environ.get(f"NUMBA_{key}") for key in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    features = ""
    with suppress(RuntimeError):  # not every platform can list them
        features = llvm.get_host_cpu_features().flatten()
    return repr([chosen, llvm.get_host_cpu_name(), features, numba.__version__]).encode()


def compiled(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls, and cache it with all that it calls."""
    folder = cache_folder()
    users_setting = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder or "")  # type: ignore[attr-defined]
    try:
        return _jit(function, cache=folder is not None, **{"nogil": True} | options)
    finally:
        numba.config.CACHE_DIR = users_setting  # type: ignore[attr-defined]


def allocating(function: Function) -> Function:
    """Like `compiled`, for a short function that makes or is given an object of Numba's own."""
    return compiled(function, _nrt=True, nogil=False)


def internal(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _jit(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Compile a small function into each of its callers."""
    return _jit(function, forceinline=True, no_cpython_wrapper=True)


def pasted(function: Function) -> Function:
    """For a function with one caller, as part of which it is compiled.

    Numba compiles all that a function calls once more with it, so each level of calls takes time.
    """
    return _jit(function, inline="always")


def by_first_argument(usual: Any, kind: type, other: Any) -> Any:
    """For compiled code: `other` where the first argument is a named tuple of `kind`, else `usual`.

    The choice is made as the caller compiles, so neither pays for the other.
    """

    def function(*arguments: Any) -> Any:
        raise NotImplementedError

    options: Any = {"forceinline": True, "_nrt": False, "error_model": "numpy"}

    @overload(function, jit_options=options)
    def _(*arguments):  # type: ignore[no-untyped-def]
        chosen = other if arguments[0].instance_class is kind else usual
        return lambda *arguments: chosen(*arguments)

    return function


def _jit(function: Function, **options: Any) -> Any:
    assert function.__module__.split(".")[1] in KERNEL_FOLDERS, "its cached code could go stale"
    # No fastmath: fused or reordered arithmetic would make results depend on the CPU.
    # No reference counting (_nrt): it costs more than the arithmetic, so kernels never allocate.
    options = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, **options}
    return numba.njit(**options)(function)

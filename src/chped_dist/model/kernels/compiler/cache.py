"""Where machine code is kept between processes."""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from chped_dist.model.kernels.compiler.linking import MachineCode
from chped_dist.platforms import replacing

KERNEL_FOLDERS = ("model", "search")  # compiled code can use nothing outside them


class KernelCache(caching.NullCache):
    """A file for each signature of a function, which holds the machine code of its callees too.

    Numba's own cache holds one object file, and numbers its files, so that two processes which
    compile at once can write to the same one.
    """

    def __init__(
        self, function: Callable[..., Any], options: dict[str, bool], folder: Path
    ) -> None:
        self._name, self._folder = function.__name__, folder
        self._key = f"{function.__module__} {function.__qualname__} {options}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            content = self._path(sig).read_bytes()
        except OSError:
            return None
        objects, description, environment, signature = pickle.loads(content)
        rtsys.initialize(target_context)
        library = MachineCode(target_context.codegen(), description.qualname)
        library.load(objects)
        entry_point = target_context.get_executable(library, description, environment)
        return compiler.compile_result(
            typing_context=target_context.typing_context,
            target_context=target_context,
            entry_point=entry_point,
            signature=signature,
            objectmode=False,
            library=library,
            fndesc=description,
        )

    def save_overload(self, sig: Any, cres: Any) -> None:
        cres.fndesc.typemap = cres.fndesc.calltypes = None  # large, and no longer needed
        content = cres.library.objects, cres.fndesc, cres.environment, cres.signature
        with suppress(OSError), replacing(self._path(sig)) as draft:  # a full disk only costs time
            draft.write_bytes(serialize.dumps(content))

    def _path(self, argument_types: Any) -> Path:
        key = f"{self._key} {[kind.name for kind in argument_types]}"
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"


@cache
def cache_folder() -> Path | None:
    """A writable folder for this very source and CPU, or None.

    So no code has an outdated callee built in, and nodes with different CPUs can share a home.
    """
    package = Path(__file__).parents[3]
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
    makers = numba.__version__, sys.implementation.cache_tag, sys.platform
    return repr([chosen, llvm.get_host_cpu_name(), features, makers]).encode()

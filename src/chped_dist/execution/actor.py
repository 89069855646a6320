"""The actor. Ray sends this class by value and it imports nothing of ours at the top, so it can
start on a node that lacks the package, install it, and name whatever else is missing there."""

import gc
import importlib.metadata
import os
import pickle
import platform
import shutil
import sys
import tempfile
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

LIBRARIES = ("numpy", "numba", "shapely", "scipy", "ray")
THREAD_LIMITS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# Source code that the driver sends to an actor: its folder on the driver, its digest, its files,
# and the names of its top-level modules.
Shipment = tuple[str, str, dict[str, bytes], set[str]]


class _Finder:
    """Finds only these modules in a folder. On sys.path, any file there could hide a library."""

    def __init__(self, folder: str, modules: set[str]) -> None:
        self._folder, self._modules = folder, modules

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in self._modules:
            return None
        return PathFinder.find_spec(name, [self._folder, *sys.path])


class ChpedWorker:
    def __init__(self) -> None:
        """It takes no arguments, since Ray would unpack them before this has run."""
        import ray
        from ray.util import serialization_addons

        serialization_addons.apply = lambda _: None  # as the driver does, in cluster.py
        # A Ray that the user started puts the driver's folders on sys.path.
        worker: Any = ray._private.worker.global_worker
        for folder in worker.core_worker.get_job_config().py_driver_sys_path:
            if folder in sys.path:
                sys.path.remove(folder)

    def prepare(
        self, shipments: list[Shipment], algorithms: bytes, sweep_id: str, our_version: str
    ) -> dict[str, Any]:
        import ray

        os.environ.update(THREAD_LIMITS, NUMBA_NUM_THREADS="1")
        place = {"host": platform.node(), "node": ray.get_runtime_context().get_node_id()}
        try:
            package, *others = shipments
            _make_importable(package)
            worker = importlib.import_module("chped_dist.execution.worker")
            from chped_dist.config.own_code import ignore_bytecode

            for shipment in others:
                ignore_bytecode(_make_importable(shipment), shipment[2])
            kinds = pickle.loads(algorithms)  # imports their modules
        except Exception as error:
            return place | {"error": " ".join(f"{type(error).__name__}: {error}".split())}
        versions = library_versions()
        self._worker = worker.Worker(sweep_id, {"chped-dist": our_version} | versions, kinds)
        gc.freeze()  # else each full collection would search all the libraries' objects
        gc.set_threshold(20_000)
        return place | {"error": None, "versions": versions}

    def work(self, batch: bytes | None, borrowed: list[Any]) -> bytes:
        """Arguments and results are plain pickles, which are quicker than Ray's serialisation."""
        return pickle.dumps(self._worker.work(pickle.loads(batch) if batch else None, borrowed))

    def ping(self) -> None:
        """Show that this actor is alive."""

    # Another actor calls these three while it has borrowed this one (see islands.py).

    def put_islands(self, key: str, islands: bytes) -> None:
        self._worker.remote_islands.put(key, islands)

    def advance_islands(self, key: str, starts: bytes) -> bytes:
        return self._worker.remote_islands.advance(key, starts)

    def pop_islands(self, key: str) -> bytes:
        return self._worker.remote_islands.pop(key)


def library_versions() -> dict[str, str]:
    """The versions, and the CPU's vector instructions, which can change NumPy's last bits."""
    import numpy as np

    features = np.show_config("dicts").get("SIMD Extensions", {}).get("found", ["baseline"])
    versions = {"python": platform.python_version(), "cpu": " ".join(features)}
    for name in LIBRARIES:
        try:
            versions[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            versions[name] = "missing"
    return versions


def _make_importable(shipment: Shipment) -> str:
    """Return its folder on this node."""
    origin, digest, files, modules = shipment
    folder = _install(origin, digest, files)
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder(folder, modules))
    return folder


def _install(origin: str, digest: str, files: dict[str, bytes]) -> str:
    """Return a folder that holds exactly these files.

    If this node can see the driver's own folder, that is used, since its compiled code is cached.
    """
    import ray

    try:
        if all(Path(origin, name).read_bytes() == source for name, source in files.items()):
            return origin
    except OSError:
        pass
    context = ray.get_runtime_context()
    home = Path(context.get_temp_dir(), context.get_session_name(), f"chped-{digest}")
    if not home.exists():
        draft = Path(tempfile.mkdtemp(dir=home.parent))
        for name, source in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(source)
        try:
            draft.rename(home)
        except OSError:  # another actor on this node came first
            shutil.rmtree(draft)
    return str(home)

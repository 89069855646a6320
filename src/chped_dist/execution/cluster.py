"""Starting a private Ray that stays on loopback, or joining a cluster.

Ray has no public switch for much of this, so the private names that the driver needs are all here.
"""

import inspect
import logging
import os
import re
import secrets
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
import ray
from ray._private import ray_constants, services, state, utils
from ray._private.node import Node
from ray.experimental import internal_kv
from ray.job_config import JobConfig
from ray.util import serialization_addons

from chped_dist.config.settings import Settings
from chped_dist.execution.actor import THREAD_LIMITS
from chped_dist.execution.address import PRIVATE, is_same_head, reachable
from chped_dist.execution.errors import SweepError
from chped_dist.model.errors import InputError
from chped_dist.platforms import allowed_cpus, safe_imports, start_module

# Ray's socket paths add up to 80 bytes to this folder, and must fit in 107.
_SHORT_PLAIN_PATH = re.compile(r"/[\w./-]{1,22}", re.ASCII)
_NO_OUTSIDE_CONTACT = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
}
_SWITCHED_OFF = {
    # Else Ray finds its address by connecting to a public one. A driver that joins a cluster
    # gets its address from its node.
    "ENABLE_RAY_CLUSTER": False,
    # Under `uv run` Ray would upload the working directory, results and all.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False,
}
_LEFT_OUT = (
    "start_api_server",  # it probes cloud metadata addresses, even with the dashboard off
    "start_monitor",  # the autoscaler
    "start_log_monitor",  # it sends the actors' output to the driver, which does not show it
)
START_ATTEMPTS = 3
NODE_SECONDS = 10.0  # then Ray waits for the node in its own way
_TIMED_OUT = re.compile("timed out|timeout|deadline|failed to connect", re.IGNORECASE)
_OPTIONS: dict[str, Any] = {"logging_level": logging.CRITICAL, "log_to_driver": False}


class _JobWithoutFolders(JobConfig):
    """Ray would make workers import first from the working directory and the script's folder."""

    def _serialize(self) -> Any:
        self._py_driver_sys_path.clear()
        return super()._serialize()


def free_cpus() -> dict[str, int]:
    """The whole CPUs that no job holds, by the node's id."""
    nodes = state.available_resources_per_node()
    return {node: int(free.get("CPU", 0)) for node, free in nodes.items()}


def usable_cpus() -> int:
    """Within this process's affinity (taskset, SLURM) and its container's quota."""
    return max(1, min(allowed_cpus(), int(utils.get_num_cpus(override_docker_cpu_warning=True))))


def require_usable(settings: Settings) -> None:
    """Refuse an address where no Ray answers, and more workers than this machine can bear."""
    if settings.ray_address is not None:
        _require_no_other_ray(settings.ray_address)
        if not ray.is_initialized():
            reachable(settings.ray_address)
    elif (settings.ray_workers or 0) > (most := max(16, 4 * usable_cpus())):
        raise InputError(
            f"ray.workers is {settings.ray_workers}, but this machine has {usable_cpus()} usable "
            f"CPUs. Use at most {most}, or join a cluster with ray.address."
        )


def _require_no_other_ray(address: str) -> None:
    if not ray.is_initialized() or address == "auto":
        return
    current = ray.get_runtime_context().gcs_address
    if not is_same_head(address, current):
        raise InputError(
            f"ray.address is {address}, but this process already uses the Ray at {current}. "
            "Call ray.shutdown() first, or leave ray.address out."
        )


@contextmanager
def ray_session(address: str | None, local_cpus: int) -> Iterator[Callable[[], None]]:
    """Yield a check that raises if a private Ray has died.

    A Ray that the caller has started already is used as it is, and left running.
    """
    if ray.is_initialized():
        yield lambda: None
        return
    with ExitStack() as stack:
        stack.enter_context(_changed(vars(ray_constants), _SWITCHED_OFF))
        stack.enter_context(_changed(os.environ, _NO_OUTSIDE_CONTACT | safe_imports()))
        # Ray would keep our command line, which may hold a password, and show it with the job.
        stack.enter_context(_changed(vars(utils), {"get_entrypoint_name": lambda: "chped sweep"}))
        # Our calls carry plain data, so Ray need not import pydantic and pyarrow to pack them.
        stack.enter_context(_changed(vars(serialization_addons), {"apply": _nothing}))
        vital = _start_private(stack, local_cpus) if address is None else _join(stack, address)
        yield lambda: _require_alive(vital)


def _require_alive(processes: list[psutil.Process]) -> None:
    for process in processes:
        if not process.is_running() or process.status() == psutil.STATUS_ZOMBIE:
            raise SweepError("Ray's own processes have died, perhaps for lack of memory.")


def _start_private(stack: ExitStack, cpus: int) -> list[psutil.Process]:
    """Return the processes that Ray cannot do without. A start that times out is tried again."""
    for attempts_left in reversed(range(START_ATTEMPTS)):
        try:
            with ExitStack() as attempt:  # a failed one takes its processes with it
                vital = _try_private(attempt, cpus)
                stack.push(attempt.pop_all())
                break
        except SweepError as error:
            if not (attempts_left and _TIMED_OUT.search(str(error))):
                raise
            print("Ray's start timed out, so it is tried again.", file=sys.stderr)
    return vital


def _try_private(stack: ExitStack, cpus: int) -> list[psutil.Process]:
    stack.enter_context(_changed(os.environ, THREAD_LIMITS | _own_token()))
    folder = tempfile.mkdtemp(prefix="chped-", dir=_temporary_folder())
    cleanup = stack.enter_context(start_module("chped_dist.execution.cleanup", folder))
    stack.callback(ray.shutdown)
    if sys.platform != "win32":

        class InCleanupsGroup(services.ConsolePopen):
            """Start Ray's processes in the clean-up's group, which our signals do not reach."""

            def __init__(self, *arguments: Any, **options: Any) -> None:
                super().__init__(*arguments, **options, process_group=cleanup.pid)

        # On macOS Ray's own clean-up would take us out of the terminal's group, and of Ctrl-C's.
        ours = {"ConsolePopen": InCleanupsGroup, "start_reaper": _nothing}
        stack.enter_context(_changed(vars(services), ours))
    starters = {name: getattr(Node, name) for name in _LEFT_OUT}
    for name in starters:
        setattr(Node, name, _nothing)
    before = set(psutil.Process().children())
    try:
        # On a machine with TPUs, Ray would ask a metadata address about them.
        resources = {"num_cpus": cpus, "num_gpus": 0, "resources": {"TPU": 0, PRIVATE: 1}}
        with _starting_sooner():
            _init("local", **resources, include_dashboard=False, _temp_dir=folder)
    except Exception as error:
        raise SweepError(f"Ray did not start: {_causes(error)}") from None
    finally:
        for name, starter in starters.items():
            setattr(Node, name, starter)
    started = set(psutil.Process().children()) - before
    return [process for process in started if process.name().startswith(("raylet", "gcs_server"))]


@contextmanager
def _starting_sooner() -> Iterator[None]:
    """Without the dashboard's agent, and without a needless wait. That saves a second."""
    get_node, start_raylet = services.get_node, services.start_raylet
    python_for = services._build_python_executable_command_memory_profileable

    def idle_agent(component: str, *others: Any, **named: Any) -> list[str]:
        """A node ends if it lacks that process."""
        if component == ray_constants.PROCESS_TYPE_DASHBOARD_AGENT:
            return [sys.executable, "-I", "-S", "-c", "import sys; sys.stdin.read()"]
        return python_for(component, *others, **named)

    def start_node(*given: Any, **named: Any) -> Any:
        """The agent would say that it has no ports, and the node waits for that."""
        values = inspect.signature(start_raylet).bind(*given, **named).arguments
        core: Any = ray._raylet
        for port in ("METRICS_AGENT", "METRICS_EXPORT", "DASHBOARD_AGENT_LISTEN"):
            name = getattr(core, f"{port}_PORT_NAME")
            core.persist_port(values["session_dir"], values["node_id"], name, -1)
        return start_raylet(*given, **named)

    def node_once_up(address: str, node: str) -> Any:
        """Ray itself looks only once a second."""
        deadline, head = time.monotonic() + NODE_SECONDS, internal_kv.internal_kv_get_gcs_client()
        while not head.get_all_node_info(timeout=NODE_SECONDS) and time.monotonic() < deadline:
            time.sleep(0.02)
        return get_node(address, node)

    changes = {
        python_for.__name__: idle_agent,
        "start_raylet": start_node,
        "get_node": node_once_up,
    }
    no_dashboard = {"get_dashboard_dependency_error": ImportError}  # else it imports its libraries
    with _changed(vars(services), changes), _changed(vars(utils), no_dashboard):
        yield


def _nothing(*_: object, **__: object) -> None:
    pass


def _temporary_folder() -> str:
    parent = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    if sys.platform == "win32":  # no sockets are files there
        return parent
    return parent if _SHORT_PLAIN_PATH.fullmatch(parent) and os.access(parent, os.W_OK) else "/tmp"


def _own_token() -> dict[str, str]:
    """A token for this sweep alone, if Ray has none and cannot keep one in the home folder."""
    folder = Path(os.path.expanduser("~/.ray"))  # noqa: PTH111 (Path's can raise)
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
    is_named = {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"} & os.environ.keys()
    if is_named or os.access(folder / "auth_token", os.R_OK) or os.access(folder, os.W_OK):
        return {}
    return {"RAY_AUTH_TOKEN": secrets.token_hex(32)}


def _join(stack: ExitStack, address: str) -> list[psutil.Process]:
    host, port = reachable(address)
    stack.callback(ray.shutdown)
    try:
        _init(f"[{host}]:{port}" if ":" in host else f"{host}:{port}")
    except Exception as error:
        raise InputError(f"Cannot join the Ray cluster at {address}: {_causes(error)}") from None
    return []


def _causes(error: Exception) -> str:
    return " ".join(f"{error} {error.__cause__ or ''}".partition("Traceback")[0].split())


def _init(address: str, **options: Any) -> None:
    handler = signal.getsignal(signal.SIGTERM)
    try:
        ray.init(address, job_config=_JobWithoutFolders(), **_OPTIONS, **options)
    except SystemExit:  # from the SIGTERM handler that ray.init puts in place of ours
        if callable(handler):
            handler(signal.SIGTERM, None)
        raise
    finally:
        with suppress(ValueError, TypeError):  # not the main thread, so Ray has set none
            signal.signal(signal.SIGTERM, handler)


@contextmanager
def _changed(mapping: MutableMapping[str, Any], changes: Mapping[str, Any]) -> Iterator[None]:
    before = {key: mapping[key] for key in changes if key in mapping}
    mapping.update(changes)
    try:
        yield
    finally:
        for key in changes:
            mapping.pop(key, None)
        mapping.update(before)

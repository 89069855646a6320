"""Starting a private Ray that stays on loopback, or joining a cluster."""

import ipaddress
import logging
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

import ray
from ray._private import ray_constants, services, utils
from ray._private.node import Node

from chped_dist.config.settings import Settings
from chped_dist.execution.actor import THREAD_LIMITS
from chped_dist.model.errors import InputError

CONNECT_SECONDS = 5
# Ray's socket paths add up to 80 bytes to this folder, and must fit in 107.
_SHORT_PLAIN_PATH = re.compile(r"/[\w./-]{1,22}", re.ASCII)
_NO_USAGE_REPORT = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
}
_OPTIONS: dict[str, Any] = {"logging_level": logging.CRITICAL, "log_to_driver": False}


def usable_cpus() -> int:
    """Within this process's affinity (taskset, SLURM) and its container's quota."""
    affinity = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(affinity or 1, int(utils.get_num_cpus(override_docker_cpu_warning=True))))


def require_usable(settings: Settings) -> None:
    """Ray itself would retry a dead address for minutes, and start any number of processes."""
    if settings.ray_address is not None:
        _reachable(settings.ray_address)
    elif (settings.ray_workers or 0) > (most := max(16, 4 * usable_cpus())):
        raise InputError(
            f"ray.workers is {settings.ray_workers}, but this machine has {usable_cpus()} usable "
            f"CPUs. Use at most {most}, or join a cluster with ray.address."
        )


@contextmanager
def ray_session(address: str | None, local_cpus: int) -> Iterator[None]:
    """A Ray that the caller has started already is used as it is, and left running."""
    if ray.is_initialized():
        yield
        return
    with ExitStack() as stack:
        # Under `uv run` Ray would upload the working directory, results and all.
        stack.enter_context(_changed(vars(ray_constants), {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": False}))
        stack.enter_context(_changed(os.environ, _NO_USAGE_REPORT))
        if address is None:
            _start_private(stack, local_cpus)
        else:
            _join(stack, address)
        yield


def _start_private(stack: ExitStack, cpus: int) -> None:
    _stay_on_loopback(stack)
    stack.enter_context(_changed(os.environ, THREAD_LIMITS))
    parent = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    usable = _SHORT_PLAIN_PATH.fullmatch(parent) and os.access(parent, os.W_OK)
    folder = tempfile.mkdtemp(prefix="chped-", dir=parent if usable else "/tmp")
    command = [sys.executable, "-P", "-m", "chped_dist.execution.cleanup", folder]
    cleanup = stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0))
    stack.callback(ray.shutdown)
    # In that group Ray is also spared the signals sent to ours, which would leave us waiting on it.
    spawn = partial(services.ConsolePopen, process_group=cleanup.pid)
    stack.enter_context(_changed(vars(services), {"ConsolePopen": spawn}))
    # The API server probes cloud metadata addresses, even with the dashboard and usage stats off.
    start_api_server = Node.start_api_server
    Node.start_api_server = lambda *_, **__: None  # type: ignore[method-assign]
    try:
        _init("local", num_cpus=cpus, num_gpus=0, include_dashboard=False, _temp_dir=folder)
    finally:
        Node.start_api_server = start_api_server  # type: ignore[method-assign]


def _join(stack: ExitStack, address: str) -> None:
    host, port = _reachable(address)
    with suppress(ValueError):
        if host == "localhost" or ipaddress.ip_address(host).is_loopback:
            _stay_on_loopback(stack)
    stack.callback(ray.shutdown)
    try:
        _init(f"[{host}]:{port}" if ":" in host else f"{host}:{port}")
    except Exception as error:
        causes = " ".join(f"{error} {error.__cause__ or ''}".partition("Traceback")[0].split())
        raise InputError(f"Cannot join the Ray cluster at {address}: {causes}") from None


def _init(address: str, **options: Any) -> None:
    handler = signal.getsignal(signal.SIGTERM)
    try:
        ray.init(address, **_OPTIONS, **options)
    except SystemExit:  # from the SIGTERM handler that ray.init puts in place of ours
        if callable(handler):
            handler(signal.SIGTERM, None)
        raise
    finally:
        with suppress(ValueError, TypeError):  # not the main thread, so Ray has set none
            signal.signal(signal.SIGTERM, handler)


def _stay_on_loopback(stack: ExitStack) -> None:
    """Else Ray finds its address by connecting to a public one, and listens on every interface."""
    stack.enter_context(_changed(os.environ, {ray_constants.ENABLE_RAY_CLUSTERS_ENV_VAR: "0"}))
    stack.enter_context(_changed(vars(ray_constants), {"ENABLE_RAY_CLUSTER": False}))


def _reachable(address: str) -> tuple[str, int]:
    found = address
    if address == "auto":
        try:
            found = services.get_ray_address_from_environment(address, None)
        except ConnectionError:
            raise InputError(
                "ray.address is auto, but no Ray cluster is running on this machine. "
                "Start one, or leave ray.address out to run here."
            ) from None
    parts = re.fullmatch(r"\[?([\w.:-]+?)\]?:(\d{1,5})", found)
    if not parts or int(parts[2]) > 65535:
        raise InputError(
            f"ray.address must be auto or the head's HOST:PORT, not {found!r}. From outside "
            "the cluster, submit the sweep through the Ray Jobs API."
        )
    host, port = parts[1], int(parts[2])
    try:
        with socket.create_connection((host, port), CONNECT_SECONDS) as connection:
            _require_grpc(connection)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot reach a Ray cluster at {found} (ray.address): {cause}.") from None
    return host, port


def _require_grpc(connection: socket.socket) -> None:
    """A gRPC server answers HTTP/2's greeting with a SETTINGS frame, of type 4."""
    if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
        return
    connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
    if connection.recv(9)[3:4] != b"\x04":
        raise OSError("something else listens there. The head's port is 6379 by default")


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

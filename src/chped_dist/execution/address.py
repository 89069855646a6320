"""From `ray.address` to a head that answers. Ray itself would retry a dead one for minutes."""

import os
import re
import socket
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from chped_dist.model.errors import InputError

CONNECT_SECONDS = 5
PRIVATE = "chped_private"  # the resource that marks a sweep's private Ray


def reachable(address: str) -> tuple[str, int]:
    found = _on_this_machine() if address == "auto" else address
    host, port = _host_and_port(found)
    try:
        with socket.create_connection((host, port), CONNECT_SECONDS) as connection:
            _require_grpc(connection)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot reach a Ray cluster at {found} (ray.address): {cause}.") from None
    return host, port


def is_same_head(given: str, current: str) -> bool:
    """The head's machine may be known by several names, `localhost` among them."""
    (host, port), (current_host, current_port) = map(_host_and_port, (given, current))
    with suppress(OSError, UnicodeError):
        addresses = {found[4][0] for found in socket.getaddrinfo(host, port)}
        return port == current_port and bool(addresses & {current_host, "127.0.0.1", "::1"})
    return False


def _host_and_port(found: str) -> tuple[str, int]:
    parts = re.fullmatch(r"\[?([\w.:-]+?)\]?:(\d{1,5})", found)
    if not parts or int(parts[2]) > 65535:
        raise InputError(
            f"ray.address must be auto or the head's HOST:PORT, not {found!r}. From outside "
            "the cluster, submit the sweep through the Ray Jobs API."
        )
    return parts[1], int(parts[2])


def _on_this_machine() -> str:
    """Where Ray looks for `auto`, but never another sweep's private Ray."""
    if (named := os.environ.get("RAY_ADDRESS", "")) not in ("", "auto"):
        return named
    usual = "/tmp" if sys.platform == "darwin" else tempfile.gettempdir()
    with suppress(OSError):  # `ray start` writes this file
        folder = os.environ.get("RAY_TMPDIR", usual)
        return Path(folder, "ray", "ray_current_cluster").read_text(encoding="utf-8").strip()
    for process in psutil.process_iter(["name", "cmdline"]):
        command = " ".join(process.info["cmdline"] or ())
        head = re.search(r"--gcs-address=(\S+)", command)
        if head and str(process.info["name"]).startswith("raylet") and PRIVATE not in command:
            return head[1]
    raise InputError(
        "ray.address is auto, but no Ray cluster is running on this machine. "
        "Start one, or leave ray.address out to run here."
    )


def _require_grpc(connection: socket.socket) -> None:
    """A gRPC server answers HTTP/2's greeting with a SETTINGS frame, of type 4."""
    if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
        return
    connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
    if connection.recv(9)[3:4] != b"\x04":
        raise OSError("something else listens there. The head's port is 6379 by default")

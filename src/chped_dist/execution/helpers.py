"""One run's islands on several actors: the run's own, and helpers that would else be idle.

Islands move to a helper once, and then only migrants travel. They go over a socket between the two
actors, because a call through Ray takes longer than a round of a small island.
"""

import pickle
import secrets
import selectors
import socket
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import ray
from ray.exceptions import RayError

from chped_dist.search.island import Island
from chped_dist.search.run import Run

CONNECT_SECONDS = 5.0
MESSAGE_SECONDS = 60.0  # for the rest of a message that has begun
LOOK_SECONDS = 2.0  # between two questions to Ray whether a silent helper lives
AWAKE_SECONDS = 0.01
TOKEN_BYTES = 32


class HelperLostError(Exception):
    def __init__(self) -> None:
        super().__init__("An actor that held some of this run's islands died, each time.")


class _Line:
    """Pickled messages. The two ends take turns, so no message waits in a buffer."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket, self._incoming = connection, connection.makefile("rb")
        self._selector = selectors.DefaultSelector()
        self._selector.register(connection, selectors.EVENT_READ)

    def send(self, message: Any) -> None:
        self.socket.sendall(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def is_ready(self, seconds: float) -> bool:
        """Wait for a message. At first without sleep: a CPU that slept is slow for a while."""
        awake = time.monotonic() + AWAKE_SECONDS
        while time.monotonic() < awake:
            if self._selector.select(0):
                return True
        return bool(self._selector.select(seconds))

    def receive(self) -> Any:
        return pickle.load(self._incoming)

    def close(self) -> None:
        self._selector.close()
        self._incoming.close()
        self.socket.close()


class Host:
    """The helper's end. It takes one connection, from whoever got its token through Ray."""

    def __init__(self) -> None:
        address = ray.util.get_node_ip_address()
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        self._listener = socket.create_server((address, 0), family=family)
        self._listener.settimeout(CONNECT_SECONDS)
        self.invitation = self._listener.getsockname()[:2], secrets.token_bytes(TOKEN_BYTES)

    def serve(self) -> None:
        with self._listener, suppress(OSError, EOFError), self._listener.accept()[0] as connection:
            connection.settimeout(CONNECT_SECONDS)
            with connection.makefile("rb", buffering=0) as raw:
                if not secrets.compare_digest(raw.read(TOKEN_BYTES) or b"", self.invitation[1]):
                    return
            connection.settimeout(None)
            line = _Line(connection)
            try:
                islands = line.receive()
                while starts := line.receive():
                    line.send(_advanced(islands, starts))
                    line.is_ready(0)
                line.send(islands)
            finally:
                line.close()


def _advanced(islands: list[Island], starts: list[Any]) -> Any:
    """None if an island raised."""
    with suppress(Exception, SystemExit):
        return list(map(Island.advance, islands, starts))
    return None


class _Helper:
    """The run's end."""

    def __init__(self, actor: Any) -> None:
        address, token = ray.get(actor.invite.remote())
        self._serving = actor.serve.remote()
        self.line = _Line(socket.create_connection(address, CONNECT_SECONDS))
        self.line.socket.settimeout(MESSAGE_SECONDS)
        self.line.socket.sendall(token)

    def receive(self) -> Any:
        # A lost node closes no socket, but Ray notices it.
        while not self.line.is_ready(LOOK_SECONDS):
            if ray.wait([self._serving], timeout=0)[0]:
                ray.get(self._serving)
        if (message := self.line.receive()) is None:
            raise RuntimeError("An island raised an error on another actor.")
        return message


@contextmanager
def spread(run: Run, actors: Sequence[Any]) -> Iterator[Callable[[], None]]:
    """Yield a function that does one round. Afterwards the run has all its islands again."""
    with ExitStack() as stack:
        helpers = []
        for actor in actors:
            with suppress(OSError, RayError):  # behind a firewall, or dead: the others do its part
                helpers.append(_Helper(actor))
                stack.callback(helpers[-1].line.close)
        if not helpers:
            yield run.advance
            return
        own, *others = (slice(k, None, len(helpers) + 1) for k in range(len(helpers) + 1))
        shares = list(zip(helpers, others, strict=True))

        def advance() -> None:
            starts: list[Any] = run.starts()
            ends = starts.copy()
            with _lost_helper():
                for helper, share in shares:
                    helper.line.send(starts[share])
            ends[own] = map(Island.advance, run.islands[own], starts[own])
            with _lost_helper():
                for helper, share in shares:
                    ends[share] = helper.receive()
            run.complete(ends)

        with _lost_helper():
            for helper, share in shares:
                helper.line.send(run.islands[share])
        yield advance
        with _lost_helper():
            for helper, share in shares:
                helper.line.send([])
                run.islands[share] = helper.receive()


@contextmanager
def _lost_helper() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, pickle.UnpicklingError, RayError):
        raise HelperLostError from None

"""One run's islands on several actors: the run's own, and idle ones that it borrows.

The islands move to a borrowed actor once and stay there until the run ends or pauses. Each round
is then one Ray call to that actor, which carries the migrants there and back.
"""

import pickle
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from chped_dist.search.island import Island
from chped_dist.search.run import Run


class ActorLostError(Exception):
    """A borrowed actor has died or cannot be reached, and the islands on it are lost."""


class RemoteIslands:
    """The islands that this actor holds for another actor's run.

    Every call names them by a key, so that a late call from a run that has failed cannot advance
    the islands of the next run.
    """

    def __init__(self) -> None:
        self._islands: dict[str, list[Island]] = {}

    def put(self, key: str, islands: bytes) -> None:
        self._islands = {key: pickle.loads(islands)}

    def advance(self, key: str, starts: bytes) -> bytes:
        try:
            return pickle.dumps(list(map(Island.advance, self._islands[key], pickle.loads(starts))))
        except (Exception, SystemExit) as error:
            # A user's exception may not pickle, and SystemExit would end this actor.
            raise RuntimeError(repr(error)) from None

    def pop(self, key: str) -> bytes:
        return pickle.dumps(self._islands.pop(key))


@contextmanager
def spread(run: Run, borrowed: Sequence[Any]) -> Iterator[Callable[[], None]]:
    """Yield a function that does one round. Afterwards the run has all its islands again."""
    if not borrowed:
        yield run.advance
        return
    key, actors = uuid.uuid4().hex, len(borrowed) + 1
    own = slice(0, None, actors)
    shares = [(actor, slice(n, None, actors)) for n, actor in enumerate(borrowed, 1)]

    def advance() -> None:
        starts = run.starts()
        calls = [
            actor.advance_islands.remote(key, pickle.dumps(starts[share]))
            for actor, share in shares
        ]
        ends: list[Any] = [None] * len(starts)
        ends[own] = map(Island.advance, run.islands[own], starts[own])
        for (_, share), call in zip(shares, calls, strict=True):
            ends[share] = pickle.loads(_result(call))
        run.complete(ends)

    for actor, share in shares:
        _result(actor.put_islands.remote(key, pickle.dumps(run.islands[share])))
    yield advance
    for actor, share in shares:
        run.islands[share] = pickle.loads(_result(actor.pop_islands.remote(key)))


def _result(call: Any) -> Any:
    try:
        return ray.get(call)
    except RayTaskError as error:
        raise RuntimeError(f"An island failed on another actor: {error.cause}") from None
    except RayError as error:
        raise ActorLostError(str(error)) from None

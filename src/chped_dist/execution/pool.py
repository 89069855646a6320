"""Long-lived actors that take tasks as they come free, and are replaced when they die."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import RayError

from chped_dist.config.grid import Grid
from chped_dist.config.own_code import own_package
from chped_dist.execution import actor as actor_module
from chped_dist.execution.errors import SweepError
from chped_dist.execution.schedule import Schedule, Task

POLL_SECONDS = 0.1
RESIZE_SECONDS = 2.0
PATIENCE_SECONDS = 20.0  # before saying that no actor has started
QUICK_SECONDS = 0.05  # behind tasks this short a second one is queued, to hide the round trip
FAILED_STARTS = 5  # per actor, in a row


@dataclass(eq=False)
class _Actor:
    handle: Any
    versions: dict[str, str] | None = None  # None until it is ready for work
    unfit: str | None = None  # why it cannot work; it stays, so that none replaces it on its node
    tasks: deque[tuple[Any, Task]] = field(default_factory=deque)
    quick: bool = False


class Pool:
    def __init__(
        self,
        schedule: Schedule,
        grid: Grid,
        say: Callable[[str], None],
    ) -> None:
        self._schedule, self._workers, self._say = schedule, grid.settings.ray_workers, say
        ray.cloudpickle.register_pickle_by_value(actor_module)
        self._kind: Any = ray.remote(actor_module.ChpedWorker)
        self._shipments = ray.put(
            [(str(s.root), s.digest, s.files) for s in (own_package(), *grid.sources)]
        )
        self._modules = list({type(plan.algorithm).__module__ for plan in grid.plans.values()})
        self._versions = actor_module.library_versions()
        self._actors: list[_Actor] = []
        self._starting: dict[Any, _Actor] = {}
        self._failed_starts = 0
        self._resized = -RESIZE_SECONDS
        self._last_ready = time.monotonic()

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: object) -> None:
        for actor in self._actors:
            ray.kill(actor.handle)

    def advance(self) -> None:
        """Hand out tasks, wait a moment, and tell the schedule what came of them."""
        if time.monotonic() - self._resized > RESIZE_SECONDS:
            self._resize()
        self._hand_out()
        waiting = self._starting | {a.tasks[0][0]: a for a in self._actors if a.tasks}
        for reference in _arrived(list(waiting)):
            actor = waiting[reference]
            try:
                reply = ray.get(reference)
            except RayError as error:
                self._bury(actor, reference, error)
            else:
                (self._greet if reference in self._starting else self._collect)(actor, reply)
            self._starting.pop(reference, None)

    def _resize(self) -> None:
        """Nodes that have joined since the last look get actors too."""
        self._resized = time.monotonic()
        # At least one, so that an autoscaler sees the demand.
        wanted = self._workers or max(1, int(ray.cluster_resources().get("CPU", 0)))
        unfit = [actor.unfit for actor in self._actors if actor.unfit]
        if len(unfit) >= wanted:
            raise SweepError(f"No node can do the runs. {unfit[0]}")
        for _ in range(min(wanted, self._schedule.width + len(unfit)) - len(self._actors)):
            actor = _Actor(self._kind.options(num_cpus=1, enable_task_events=False).remote())
            self._actors.append(actor)
            self._starting[actor.handle.prepare.remote(self._shipments, self._modules)] = actor
        if any(actor.versions for actor in self._actors):
            self._last_ready = self._resized
        elif self._resized - self._last_ready > PATIENCE_SECONDS:
            self._say("No actor has started yet: waiting for a free CPU in the Ray cluster.")

    def _hand_out(self) -> None:
        for depth in (0, 1):
            for actor in self._actors:
                if actor.versions and len(actor.tasks) == depth and (actor.quick or not depth):
                    if (task := self._schedule.take()) is None:
                        return
                    call = pickle.dumps(task.call, pickle.HIGHEST_PROTOCOL)
                    actor.tasks.append((actor.handle.work.remote(call), task))

    def _greet(self, actor: _Actor, reply: dict[str, Any]) -> None:
        self._failed_starts = 0
        if reply["error"]:
            actor.unfit = (
                f"Node {reply['host']} cannot import the search ({reply['error']}). "
                "Install the dependencies of chped-dist there."
            )
            self._say(actor.unfit)
            return
        actor.versions = reply["versions"]
        for name, version in reply["versions"].items():
            if version != self._versions[name]:
                self._say(
                    f"Node {reply['host']} has {name} {version}, but the driver has "
                    f"{self._versions[name]}. Its results may differ."
                )

    def _collect(self, actor: _Actor, reply: tuple[bytes | None, str | None, float]) -> None:
        result, error, seconds = reply
        _, task = actor.tasks.popleft()
        actor.quick = seconds < QUICK_SECONDS
        task.run.versions = actor.versions or {}
        if result is None:
            self._schedule.raised(task, str(error))
        else:
            self._schedule.finished(task, pickle.loads(result))

    def _bury(self, actor: _Actor, reference: Any, error: RayError) -> None:
        ray.kill(actor.handle)
        self._actors.remove(actor)
        self._resized = -RESIZE_SECONDS
        if reference in self._starting:
            self._failed_starts += 1
            working = any(other.versions for other in self._actors)
            if not working and self._failed_starts >= FAILED_STARTS * (len(self._actors) + 1):
                raise SweepError(f"Ray's actors keep dying as they start: {error}")
            return
        self._say("An actor died. Its work is repeated on another.")
        running, *queued = (task for _, task in actor.tasks)
        self._schedule.crashed(running, f"The actor died during this run, each time.\n{error}")
        for task in queued:
            self._schedule.put_back(task)


def _arrived(references: list[Any]) -> Iterator[Any]:
    if not references:
        time.sleep(POLL_SECONDS)
        return
    first, rest = ray.wait(references, timeout=POLL_SECONDS)
    yield from first
    if first and rest:
        yield from ray.wait(rest, num_returns=len(rest), timeout=0)[0]

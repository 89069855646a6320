"""Long-lived actors that take batches as they come free, and are replaced when they die."""

import pickle
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import ray
from ray.exceptions import OutOfMemoryError, RayError

from chped_dist.config.grid import Grid
from chped_dist.config.own_code import own_package
from chped_dist.execution import actor as actor_module
from chped_dist.execution.errors import SweepError
from chped_dist.execution.nodes import Nodes, nodes_with_cpus
from chped_dist.execution.schedule import Schedule, Task
from chped_dist.execution.worker import NotStarted, Raised, Reply

POLL_SECONDS = 0.25
RESIZE_SECONDS = 2.0
PATIENCE_SECONDS = 20.0  # before saying that no actor has started
FAILED_STARTS = 5  # for each actor, in a row, before the sweep stops


@dataclass(eq=False)
class _Actor:
    handle: Any
    avoids: set[str]  # the nodes where it may not start
    call: Any = None  # the reply that is awaited
    node: str = ""  # its id, once the actor has started
    host: str = ""
    tasks: list[Task] = field(default_factory=list)
    borrowed: "list[_Actor]" = field(default_factory=list)  # they hold islands of its run
    is_lent: bool = False

    @property
    def has_started(self) -> bool:
        return bool(self.node)

    @property
    def is_idle(self) -> bool:
        return self.call is None and not self.is_lent

    def borrow(self, others: "list[_Actor]") -> None:
        self.borrowed = others
        for other in others:
            other.is_lent = True

    def give_back(self) -> None:
        for other in self.borrowed:
            other.is_lent = False
        self.borrowed = []


class Pool:
    def __init__(
        self, schedule: Schedule, grid: Grid, sweep_id: str, say: Callable[[str], None]
    ) -> None:
        self._schedule, self._say = schedule, say
        self._workers = grid.settings.ray_workers
        self._most = schedule.useful_actors + schedule.to_come
        ray.cloudpickle.register_pickle_by_value(actor_module)
        self._kind: Any = ray.remote(actor_module.ChpedWorker)
        # MATLAB files travel in their plans.
        modules = [s for s in grid.sources if any(name.endswith(".py") for name in s.files)]
        sources = [(str(s.root), s.digest, s.files, s.names) for s in (own_package(), *modules)]
        algorithms = pickle.dumps(list({type(plan.algorithm) for plan in grid.plans.values()}))
        self._preparation = ray.put(sources), algorithms, sweep_id, version("chped-dist")
        self._versions = actor_module.library_versions()
        self._actors: list[_Actor] = []
        self._nodes = Nodes()
        self._unfit: list[str] = []  # why actors could not work
        self._failed_starts = 0
        self._most_at_once = 1  # actors: if their node is lost, so many starts fail together
        self._resized = -RESIZE_SECONDS
        self._last_ready = time.monotonic()

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: object) -> None:
        for actor in list(self._actors):
            self._remove(actor)

    @property
    def size(self) -> int:
        return len(self._actors)

    def advance(self) -> None:
        """Hand out batches, wait a moment, and tell the schedule what came of them."""
        self._hand_out()
        if time.monotonic() - self._resized > RESIZE_SECONDS:
            self._resize()
        waiting = {actor.call: actor for actor in self._actors if actor.call is not None}
        for call in _arrived(list(waiting)):
            actor, actor.call = waiting[call], None
            try:
                reply = ray.get(call)
            except RayError as error:
                self._handle_death(actor, error)
                continue
            if actor.tasks:
                self._handle_reply(actor, pickle.loads(reply))
            elif not actor.has_started:
                self._handle_start(actor, reply)

    def _resize(self) -> None:
        """Free CPUs get actors, and idle actors leave so that a cluster can shrink."""
        self._resized = time.monotonic()
        work = self._schedule.useful_actors + self._schedule.to_come
        # Actors that are starting hold CPUs too. Without any, one waits for a CPU or a new node.
        room = self._workers or max(self._nodes.room(), len(self._actors), 1)
        wanted = min(room, self._most, work)
        spare = [actor for actor in self._actors if not actor.tasks and not actor.is_lent]
        spare.sort(key=lambda actor: actor.has_started)
        for actor in spare[: max(0, len(self._actors) - wanted)]:
            self._remove(actor)
        options: dict[str, Any] = {"num_cpus": 1, "enable_task_events": False}
        if full := self._nodes.full():
            options["label_selector"] = {"ray.io/node-id": f"!in({','.join(full)})"}
        for _ in range(wanted - len(self._actors)):
            handle = self._kind.options(**options).remote()
            self._actors.append(_Actor(handle, full, handle.prepare.remote(*self._preparation)))
        self._most_at_once = max(self._most_at_once, len(self._actors))
        if any(actor.has_started for actor in self._actors):
            self._last_ready = self._resized
        elif self._resized - self._last_ready > PATIENCE_SECONDS:
            self._say("No actor has started yet: waiting for a free CPU in the Ray cluster.")

    def _hand_out(self) -> None:
        idle = [actor for actor in self._actors if actor.is_idle]
        actors = len(self._actors)
        while idle and (taken := self._schedule.take(actors, len(idle))):
            actor = idle.pop()
            actor.tasks, batch, to_borrow = taken
            actor.borrow([idle.pop() for _ in range(to_borrow)])
            handles = [other.handle for other in actor.borrowed]
            actor.call = actor.handle.work.remote(pickle.dumps(batch), handles)

    def _handle_start(self, actor: _Actor, reply: dict[str, Any]) -> None:
        self._failed_starts = 0
        actor.node, actor.host = reply["node"], reply["host"]
        self._nodes.enter(actor.node)
        if reply["error"]:
            remedy = "Install the dependencies of chped-dist and of your algorithm there."
            self._remove_unfit(actor, f"cannot import the search ({reply['error']}). {remedy}")
            return
        for name, theirs in reply["versions"].items():
            if theirs != self._versions[name] and name != "cpu":  # nodes may well differ in that
                self._say(
                    f"Node {reply['host']} has {name} {theirs}, but the driver has "
                    f"{self._versions[name]}. Its results may differ."
                )

    def _handle_reply(self, actor: _Actor, reply: Reply) -> None:
        tasks, done = actor.tasks, len(reply.results)
        actor.tasks = tasks[done : done + reply.is_running]
        if actor.tasks:
            actor.call = actor.handle.work.remote(None, [])
        self._schedule.put_back(tasks[done + reply.is_running :])
        self._schedule.finished(tasks[:done], reply.results, reply.seconds)
        actor.give_back()
        if any(isinstance(result, Raised) and result.is_crash for result in reply.results):
            self._ping_idle_actors()
        if causes := [result.cause for result in reply.results if isinstance(result, NotStarted)]:
            self._remove_unfit(actor, f"cannot start the algorithm: {causes[0].rstrip('.')}.")
        elif reply.results:  # only now is it clear that the sweep can go on
            for cause in self._unfit:
                self._say(f"{cause} The other actors do its runs.")

    def _remove_unfit(self, actor: _Actor, cause: str) -> None:
        """Remove an actor that cannot work. The fault is its own or its node's, not a run's."""
        self._unfit.append(f"An actor on {actor.host} {cause}")
        self._schedule.put_back(actor.tasks)
        self._nodes.lose_place(actor.node)
        self._remove(actor)
        nodes = nodes_with_cpus()
        # An actor that is still starting gets its chance, even on this node.
        may_work = any(other.has_started or nodes - other.avoids for other in self._actors)
        if not may_work and nodes <= self._nodes.full():
            raise SweepError(f"No node can do the runs. {self._unfit[-1]}")

    def _handle_death(self, actor: _Actor, error: RayError) -> None:
        actors = len(self._actors)
        actor.give_back()
        self._remove(actor)
        if _is_out_of_memory(error) and actors > 1:
            self._most = actors - 1
            self._say("A node ran out of memory. The sweep goes on with fewer actors.")
            self._schedule.put_back(actor.tasks)
        elif actor.has_started:
            self._ping_idle_actors()
            cause = f"The actor died during this run, each time.\n{error}"
            self._schedule.crashed(actor.tasks, cause)
        else:
            self._failed_starts += 1
            working = any(other.has_started for other in self._actors)
            if not working and self._failed_starts >= FAILED_STARTS * self._most_at_once:
                raise SweepError(f"Ray's actors keep dying as they start: {error}")

    def _ping_idle_actors(self) -> None:
        """They may have died with the same node, so each must reply before it gets more work."""
        self._say("An actor died. Its work is repeated on another.")
        for actor in self._actors:
            if actor.is_idle:
                actor.call = actor.handle.ping.remote()

    def _remove(self, actor: _Actor) -> None:
        ray.kill(actor.handle)
        self._actors.remove(actor)
        if actor.has_started:
            self._nodes.leave(actor.node)
        self._resized = -RESIZE_SECONDS


def _is_out_of_memory(error: RayError) -> bool:
    return isinstance(error, OutOfMemoryError) or "low on memory" in str(error)


def _arrived(calls: list[Any]) -> Iterator[Any]:
    if not calls:
        time.sleep(POLL_SECONDS)
        return
    first, rest = ray.wait(calls, timeout=POLL_SECONDS)
    yield from first
    if first and rest:
        yield from ray.wait(rest, num_returns=len(rest), timeout=0)[0]

"""ICHHO with the same numbers, which files in a control folder can hold up, delay or break."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from chped_dist.search.algorithm import StartError
from chped_dist.search.ichho import Ichho


@dataclass(frozen=True, kw_only=True)
class Steered(Ichho):
    control: str

    def advance(self, problem, state, iterations):
        control = Path(self.control)
        if (control / "licences").exists():
            take_licence(control)
        with (control / "calls").open("ab") as calls:
            calls.write(b".")
            call = calls.tell()
        while call > passes(control):
            (control / f"held-{os.getpid()}").touch()
            time.sleep(0.02)
        if (control / "delay").exists() and state.rng.bit_generator.seed_seq.spawn_key == (0,):
            (control / "delayed").touch()
            time.sleep(float((control / "delay").read_text() or 0.02))
        if self.xi == 0.9 and (control / "raise").exists():
            raise ArithmeticError("planted\nfault")
        if self.xi == 0.9 and (control / "crash").exists():
            os._exit(1)
        return super().advance(problem, state, iterations)


def take_licence(control):
    """The first actors to ask keep the licences."""
    with (control / "askers").open("a") as file:
        print(os.getpid(), file=file)
    askers = list(dict.fromkeys((control / "askers").read_text().split()))
    if askers.index(str(os.getpid())) >= int((control / "licences").read_text()):
        raise StartError("No licence is free.")


def passes(control):
    try:
        return int((control / "hold").read_text() or 0)
    except FileNotFoundError:
        return float("inf")

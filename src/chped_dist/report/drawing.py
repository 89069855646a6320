"""Saving figures on several cores. Building a figure is quick, and drawing it is slow.

A child process gets only the pickled figure, so its memory does not grow with the report.
"""

import gc
import os
import sys
from collections import deque
from pathlib import Path
from typing import TYPE_CHECKING

from chped_dist.child_process import ChildProcess, Parent
from chped_dist.platforms import allowed_cpus

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CHILDREN = 3  # more would wait for the figures to be built
MOST_SENT = 6  # to one child, so that it has work while this process makes tables
MOST_WAITING = 16

Job = tuple["Figure", list[Path]]


class Drawing:
    """Make it early, since the children take a moment to import Matplotlib. `close` ends them."""

    def __init__(self) -> None:
        env = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # its other threads would only spin
        children = range(min(allowed_cpus() - 1, MOST_CHILDREN))
        self._sent = {ChildProcess(__name__, env): deque[Job]() for _ in children}
        self._waiting = deque[Job]()

    def close(self) -> None:
        while self._sent:
            self._sent.popitem()[0].stop()

    def add(self, figure: "Figure", paths: list[Path]) -> None:
        """The files are there after `finish`."""
        self._waiting.append((figure, paths))
        self._share(MOST_SENT)
        if len(self._waiting) > MOST_WAITING or not self._sent:
            self._save_one()

    def finish(self) -> None:
        """Figures with many panels go first, so that none of them is drawn alone at the end."""
        self._waiting = deque(sorted(self._waiting, key=lambda job: -len(job[0].axes)))
        while self._waiting or any(self._sent.values()):
            if self._waiting:
                self._save_one()
            else:
                self._hear(next(child for child, jobs in self._sent.items() if jobs))
            self._share(min(2, len(self._waiting)))  # few, so that all end together

    def _save_one(self) -> None:
        from chped_dist.report.figures.style import save

        save(*self._waiting.popleft())

    def _share(self, most: int) -> None:
        """Send waiting figures to the children in turn, until each has so many."""
        for child in list(self._sent):
            while child in self._sent and not child.inbox.empty():
                self._hear(child)
        for load in range(most):
            for child, jobs in self._sent.items():
                if self._waiting and len(jobs) == load:
                    jobs.append(self._waiting.popleft())
                    child.send(jobs[-1])

    def _hear(self, child: ChildProcess) -> None:
        """The jobs of a child that has ended are done again here, where an error is shown."""
        if child.inbox.get():
            self._sent[child].popleft()
        else:
            child.stop()
            self._waiting += self._sent.pop(child)


def main(parent: Parent) -> None:
    """The child. It answers each job when its files are written."""
    gc.set_threshold(200_000)  # imports and figures make many objects, but little garbage
    sys.setswitchinterval(1e-4)  # else the parent waits while the next figure trickles in
    import matplotlib.backends.backend_pdf  # noqa: F401 (now, while no figure waits)

    from chped_dist.report.figures.style import report_style, save

    with report_style():
        while True:
            save(*parent.receive())
            parent.send(True)

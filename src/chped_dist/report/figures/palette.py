"""The colour and the line of each configuration in a report."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.colours import COLOURS, label_colours
from chped_dist.analysis.group import Group
from chped_dist.report.figures.style import DASHES, FAINT, GREY, MOST_GREY_LINES, evenly, fit


class Palette:
    """One colour for each label throughout a report. Up to eight, they are those of MLflow.

    Nobody tells more than eight colours apart. With more labels, they go to each case's leader, to
    controls without islands, and to an even spread of the ranking. The rest are grey throughout.
    """

    def __init__(self, cases: Sequence[CaseStudy]) -> None:
        standings = defaultdict(list)
        for case in cases:
            for place, group in enumerate(case.listed):
                standings[group.label].append(place / len(case.listed))
        labels = list(dict.fromkeys(group.label for case in cases for group in case.groups))
        if len(labels) > len(COLOURS):
            firsts = [group.label for case in cases for group in case.listed[:1]]
            firsts += [case.chosen.label for case in cases if case.chosen]
            firsts += [c.control.label for case in cases for c in case.island_contrasts[:1]]
            labels = list(dict.fromkeys(firsts))[: len(COLOURS)]
            rest = sorted(standings.keys() - labels, key=lambda k: (-np.mean(standings[k]), k))
            labels += evenly(rest, len(COLOURS) - len(labels))[::-1]
        self._colours = label_colours(labels)

    def features(self, group: Group) -> bool:
        return group.label in self._colours

    def colour(self, label: str, otherwise: str = GREY) -> str:
        return self._colours.get(label, otherwise)

    def line(self, group: Group) -> dict[str, Any]:
        if not self.features(group):
            return {"color": FAINT, "linewidth": 0.6, "zorder": 1.5}
        colour = self._colours[group.label]
        dashes = DASHES[COLOURS.index(colour) % len(DASHES)]
        return {"color": colour, "linestyle": dashes, "zorder": 3}

    def drawable(self, groups: Sequence[Group]) -> list[Group]:
        """The featured groups, and as many of the others as lines can show."""
        others = evenly([group for group in groups if not self.features(group)], MOST_GREY_LINES)
        return [group for group in groups if self.features(group)] + others

    def key(self, groups: Sequence[Group]) -> list[Artist]:
        featured = [group for group in groups if self.features(group)]
        lines: list[Artist] = [Line2D([], [], label=fit(g.label), **self.line(g)) for g in featured]
        if others := len(groups) - len(featured):
            lines.append(Line2D([], [], color=FAINT, label=f"{others:,} more"))
        return lines

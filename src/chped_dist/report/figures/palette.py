"""The colour and the line of each configuration in a report."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.colours import (
    COLOURS,
    FEATURED,
    GREY,
    SUBJECT_COLOUR,
    label_colours,
    labels_to_colour,
)
from chped_dist.analysis.group import Group
from chped_dist.report.figures.style import FAINT, MOST_GREY_LINES, evenly, fit_anywhere

# For print in grey, and for readers who do not see all colours.
DASHES = (
    *("-", (0, (5, 1.2)), (0, (4, 1, 1, 1))),
    *((0, (1, 1)), (0, (2.5, 1.5)), (0, (6, 1, 1, 1, 1, 1))),
)


class Palette:
    """One colour for each label throughout a report: the one that it has in MLflow.

    With more labels than colours, only the featured ones have theirs. The rest are grey throughout.
    """

    def __init__(self, cases: Sequence[CaseStudy]) -> None:
        self._colours = label_colours(cases)
        if len(labels := labels_to_colour(cases)) > len(COLOURS):
            self._colours = {label: self._colours[label] for label in labels[:FEATURED]}

    def features(self, group: Group) -> bool:
        return group.label in self._colours

    def colour(self, label: str, otherwise: str = GREY) -> str:
        return self._colours.get(label, otherwise)

    def line(self, group: Group) -> dict[str, Any]:
        if not self.features(group):
            return {"color": FAINT, "linewidth": 0.6, "zorder": 1.5}
        colour = self._colours[group.label]
        if colour == SUBJECT_COLOUR:
            return {"color": colour, "linestyle": "-", "linewidth": 2.4, "zorder": 4}
        dashes = DASHES[COLOURS.index(colour) % len(DASHES)]
        return {"color": colour, "linestyle": dashes, "zorder": 3}

    def drawable(self, groups: Sequence[Group]) -> list[Group]:
        """The featured groups, and as many of the others as lines can show."""
        others = evenly([group for group in groups if not self.features(group)], MOST_GREY_LINES)
        return [group for group in groups if self.features(group)] + others

    def key(self, groups: Sequence[Group]) -> list[Artist]:
        featured = [group for group in groups if self.features(group)]
        lines: list[Artist] = [
            Line2D([], [], label=fit_anywhere(g.label), **self.line(g)) for g in featured
        ]
        if others := len(groups) - len(featured):
            lines.append(Line2D([], [], color=FAINT, label=f"{others:,} more"))
        return lines

"""The colour and the row of each configuration in MLflow, by the report's own ranking."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.colours import COLOURS, GREY, label_colours
from chped_dist.analysis.group import Group
from chped_dist.analysis.subject import mark_choice
from chped_dist.analysis.versions import earlier_versions
from chped_dist.model.system import System
from chped_dist.results.folder import Folder
from chped_dist.results.labels import labelled_cases
from chped_dist.results.record import Configuration
from chped_dist.results.runs import Runs
from chped_dist.tracking.view import HIDDEN, MOST_ROWS

LEADERS = 10  # are shown of a case that has more configurations than there are colours


class Standing(NamedTuple):
    colour: str = GREY
    row: str = HIDDEN  # in the sweep's view, as text that sorts


def standings(
    folder: Folder, runs: Mapping[Configuration, Runs], system: Callable[[str], System]
) -> dict[str, Standing]:
    """By id. As in the report, the earlier versions of an edited algorithm are left out."""
    started = {c: own.columns()["started"].max() for c, own in runs.items() if own}
    earlier = earlier_versions({folder: started})
    cases = []
    for name, words in labelled_cases(c for c in runs if c.id not in earlier):
        groups = [Group(runs[c], words=own) for c, own in words.items()]
        cases.append(
            CaseStudy(name, system(groups[0].configuration.system), None, groups, [], folder)
        )
    mark_choice(cases, None, folder.history())
    colours = label_colours(cases)
    rows = {group: f"{row:03}" for row, group in enumerate(_shown(cases), 1)}
    return dict.fromkeys(earlier, Standing()) | {
        group.configuration.id: Standing(colours.get(group.label, GREY), rows.get(group, HIDDEN))
        for case in cases
        for group in case.groups
    }


def _shown(cases: Sequence[CaseStudy]) -> list[Group]:
    """Case by case, best first. Where they are too many, each case's last places go first."""
    urgency: dict[Group, int] = {}
    for case in cases:
        leaders = case.listed if len(case.listed) <= len(COLOURS) else case.listed[:LEADERS]
        urgency |= {group: place for place, group in enumerate(leaders)}
        own = {g.algorithm: g for g in reversed(case.listed) if g.configuration.is_users_own}
        urgency |= dict.fromkeys(own.values(), -1)  # the best of each
        if case.subject:
            urgency[case.subject] = -2
    kept = set(sorted(urgency, key=urgency.__getitem__)[:MOST_ROWS])
    return [group for case in cases for group in case.listed if group in kept]

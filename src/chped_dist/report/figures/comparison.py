"""The bar chart of the best costs, measured and published."""

from typing import Any

from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.check.published import FAILS, IMPOSSIBLE
from chped_dist.model.bound import OPTIMAL_GAP
from chped_dist.report.best_costs import BestCost, best_costs
from chped_dist.report.figures import style
from chped_dist.report.figures.palette import Palette
from chped_dist.report.figures.style import Plot
from chped_dist.report.wording import count, money

MOST_BARS = 22  # of the measured costs, and of the published ones
MOST_IMPOSSIBLE = 5

_HOLLOW = {"facecolor": "white", "edgecolor": style.INK, "linewidth": 0.5}
_LOOKS: dict[str, dict[str, Any]] = {  # by kind of bar, in the legend's order
    "subject": {"edgecolor": "black", "linewidth": 1.3},
    "measured": {"facecolor": "#b4b4b4", "linewidth": 0, "label": "measured"},
    "published": _HOLLOW | {"label": "published"},
    FAILS: _HOLLOW | {"hatch": "/////", "label": "† dispatch fails"},
    IMPOSSIBLE: _HOLLOW | {"hatch": "xxxxx", "label": "‡ impossible here"},
}
# A bar can be too short to show its hatching, so its name has a sign too.
_SIGNS = {FAILS: " †", IMPOSSIBLE: " ‡"}


def comparison(case: CaseStudy, palette: Palette) -> Plot:
    """The bars start at the optimum: from zero they would all look alike."""
    costs = best_costs(case)
    shown = _nearest(case, costs)
    figure = style.new_figure(0.75 + 0.15 * len(shown))
    axes = figure.subplots()
    rows, gaps = range(len(shown)), [one.cost - case.reference for one in shown]
    axes.set_yticks(rows, list(map(_name, shown)))
    axes.set_ylim(len(shown) - 0.4, -0.6)
    totals = axes.secondary_yaxis("right", (style.unchanged, style.unchanged))
    totals.set_yticks(rows, [money(one.cost) for one in shown])

    kinds = [_kind(case, one) for one in shown]
    looks = {kind: dict(look) for kind, look in _LOOKS.items() if kind in kinds}
    if case.subject and "subject" in looks:
        name = case.subject.label
        looks["subject"] |= {"facecolor": palette.colour(name), "label": style.fit(name, 40, 1)}
    for row, kind in enumerate(kinds):
        axes.barh(row, gaps[row], 0.7, **looks[kind])
    for texts in (axes.get_yticklabels(), totals.get_yticklabels()):
        for text, one, kind in zip(texts, shown, kinds, strict=True):
            weight = "bold" if kind == "subject" else "normal"
            text.set(size=7.5, weight=weight, style="normal" if one.group else "italic")

    high = max(OPTIMAL_GAP, *gaps)
    low = max(min(0, *gaps), -high / 2)  # else another variant's cost would flatten all bars
    axes.set_xlim(low - 0.02 * (high - low), high + 0.02 * (high - low))
    axes.xaxis.set_major_locator(MaxNLocator(3 if style.is_column() else 7, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(style.number))
    axes.set(xlabel=style.gap_label(case), title=style.fit(case.title, 50, 1))
    axes.grid(axis="y", visible=False)
    for side, own in (("left", axes), ("right", totals)):
        own.spines[side].set_visible(False)
        own.tick_params(axis="y", length=0)
    label = f"{case.reference_name}: {money(case.reference)}"
    line = axes.axvline(0, color=style.INK, linewidth=0.8, label=label)
    style.add_legend(figure, [*(Patch(**look) for look in looks.values()), line])
    note = _note(case, shown, len(costs) - len(shown))
    if min(gaps) < axes.get_xlim()[0]:
        note += " Bars that reach the left edge are cut off."
    return Plot(f"{case.stem}-comparison", f"Best costs on {case.title}", note, figure)


def _kind(case: CaseStudy, one: BestCost) -> str:
    if one.group:
        return "subject" if one.group is case.subject else "measured"
    return one.check if one.check in _LOOKS else "published"


def _name(one: BestCost) -> str:
    return (
        style.fit(one.method, 56, 1) + _SIGNS.get(one.check, "") + (" *" if one.is_variant else "")
    )


def _nearest(case: CaseStudy, costs: list[BestCost]) -> list[BestCost]:
    kept = [x for x in costs if x.group][:MOST_BARS]
    kept += [x for x in costs if not x.group and x.check != IMPOSSIBLE][:MOST_BARS]
    kept += [x for x in costs if x.check == IMPOSSIBLE][-MOST_IMPOSSIBLE:]
    return [one for one in costs if one in kept or _kind(case, one) == "subject"]


def _note(case: CaseStudy, shown: list[BestCost], left_out: int) -> str:
    sentences = [
        f"Each bar is a best cost above the {case.reference_name}, and the total in "
        f"{case.system.money} stands at its right."
    ]
    if case.claims:
        sentences.append("Published costs are in italics, and were not run again.")
    if any(one.check == IMPOSSIBLE for one in shown):
        sentences.append("An impossible cost is under the proven lower bound for this data.")
    if any(one.is_variant for one in shown):
        sentences.append("A cost with * may be for another variant of the system.")
    if left_out:
        sentences.append(
            f"Of each kind, only the costs nearest to the {case.reference_name} are shown, which "
            f"leaves out {count(left_out, 'cost')}."
        )
    return " ".join(sentences)

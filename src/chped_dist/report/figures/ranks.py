"""The mean ranks across the cases, with their critical difference."""

from matplotlib.ticker import MaxNLocator

from chped_dist.analysis.study import Ranking
from chped_dist.report.figures import style
from chped_dist.report.figures.palette import Palette
from chped_dist.report.figures.style import Plot

MOST_ROWS = 40


def mean_ranks(ranking: Ranking, palette: Palette) -> Plot:
    labels, means = ranking.labels[:MOST_ROWS], ranking.ranks.mean(axis=0)[:MOST_ROWS]
    names, difference = [style.fit(label) for label in labels], ranking.critical_difference
    figure = style.new_figure(0.8 + style.row_height(names) * len(labels))
    axes = figure.subplots()
    for row, (label, mean) in enumerate(zip(labels, means, strict=True)):
        axes.errorbar(mean, row, xerr=difference / 2, fmt="o", color=palette.colour(label), ms=4)
    axes.set_yticks(range(len(labels)), names)
    axes.set(xlabel=f"Mean rank over {len(ranking.cases)} cases", ylim=(len(labels) - 0.4, -0.6))
    axes.set_xlim(0.5, len(ranking.labels) + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    axes.grid(axis="y", visible=False)
    note = (
        f"Each bar is as long as Nemenyi's critical difference, {difference:.2f}. Two "
        "configurations differ detectably across the cases if their bars do not overlap."
    )
    if ranking.cases[0].is_front:
        return Plot("front-mean-ranks", "Mean ranks of the fronts", note, figure)
    return Plot("mean-ranks", "Mean ranks", note, figure)

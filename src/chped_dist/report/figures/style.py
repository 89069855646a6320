"""The look that all figures share: type, colours, and the axis of gaps."""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, FontProperties, fontManager
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator
from PIL import Image

from chped_dist.model.bound import OPTIMAL_GAP
from chped_dist.model.errors import printable

if TYPE_CHECKING:  # the processes that only save figures need none of these
    from chped_dist.analysis.case_study import CaseStudy
    from chped_dist.model.system import Floats, Integers, System

Item = TypeVar("Item")

WIDTH, COLUMN_WIDTH = 7.0, 3.5  # inches: of a page's text, and of one of its two columns
COLUMN_HEIGHT = 7.5  # a taller figure would have to shrink
DPI = 220
INK, GREY, FAINT = "#222222", "#8c8c8c", "#d0d0d0"
_TAB20, _TAB20B = (
    [matplotlib.colormaps[name](n) for n in range(20)] for name in ("tab20", "tab20b")
)
# Strong colours first, then their pale twins, and then another twenty.
UNIT_COLOURS = (*_TAB20[::2], *_TAB20[1::2], *_TAB20B[::4], *_TAB20B[2::4], *_TAB20B[1::2])
MOST_GREY_LINES = 100
LONGEST_LABEL = 28  # of an output, in letters
LOG_SPAN = 12  # gaps that span this factor get a log scale

_FONTS, _LATIN = Path(__file__).with_name("fonts"), "DejaVu Sans Latin"  # its README says why
fontManager.ttflist += [
    FontEntry(str(_FONTS / "DejaVuSans.ttf"), name=_LATIN, size="scalable"),
    FontEntry(str(_FONTS / "DejaVuSans-Bold.ttf"), name=_LATIN, size="scalable", weight="bold"),
    FontEntry(str(_FONTS / "DejaVuSans-Oblique.ttf"), name=_LATIN, size="scalable", style="italic"),
]
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "figure.figsize": (WIDTH, 3),
    "font.family": [_LATIN, "DejaVu Sans"],
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # else all tick labels are measured again to place it
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#ececec",
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "text.color": INK,
    "lines.linewidth": 1.4,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "pdf.fonttype": 42,  # publishers refuse Type 3
}


class Plot(NamedTuple):
    name: str  # of its files
    title: str
    note: str
    figure: Figure
    column: Figure | None = None  # the same, one column wide

    def files(self, folder: Path) -> Iterator[tuple[Figure, list[Path]]]:
        yield self.figure, [folder / f"{self.name}.png", folder / f"{self.name}.pdf"]
        if self.column:
            yield self.column, [folder / "column" / f"{self.name}.pdf"]


def save(figure: Figure, paths: Iterable[Path]) -> None:
    """As PNG or PDF, by each path's ending. It is laid out once for all of them."""
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    for path in paths:
        if path.suffix == ".png":
            canvas.draw()
            # Without the alpha channel, the quickest compression gives as small a file.
            pixels = Image.frombytes(
                "RGB", canvas.get_width_height(), canvas.buffer_rgba(), "raw", "RGBX"
            )
            pixels.save(path, dpi=(DPI, DPI), compress_level=1)
        else:
            figure.savefig(path, metadata={"CreationDate": None})


def in_both_widths(draw: Callable[..., Plot], *arguments: Any) -> Plot:
    """For a figure that a paper prints. `new_figure`, `fit` and `add_legend` follow the width."""
    with matplotlib.rc_context({"figure.figsize": (COLUMN_WIDTH, 3)}):
        column = draw(*arguments).figure
    fits = column.get_figheight() <= COLUMN_HEIGHT
    return draw(*arguments)._replace(column=column if fits else None)


def is_column() -> bool:
    """Whether figures are now drawn one column wide."""
    return bool(matplotlib.rcParams["figure.figsize"][0] == COLUMN_WIDTH)


@contextmanager
def report_style() -> Iterator[None]:
    """Draw and save within this. The user's own Matplotlib settings are set aside meanwhile."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many, at even steps from the first to the last."""
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, min(len(items), most))]


def in_width(count: int) -> int:
    """Of so many letters or panels across a page, those that the present width has room for."""
    return count // 2 if is_column() else count


def new_figure(height: float) -> Figure:
    return Figure(figsize=(COLUMN_WIDTH if is_column() else WIDTH, height), layout="constrained")


def fit(text: str, width: int = 48, lines: int = 2) -> str:
    """In a column the lines are half as long, and text that may wrap gets twice as many."""
    return fit_anywhere(text, in_width(width), 2 * lines if is_column() and lines > 1 else lines)


def row_height(names: Iterable[str]) -> float:
    """In inches, for names down the side of a figure."""
    return 0.19 + 0.12 * max(name.count("\n") for name in names)


def fit_anywhere(text: str, width: int = 48, lines: int = 2) -> str:
    """For a place that is as long in a column as on a page."""
    return textwrap.fill(printable(text), width, max_lines=lines, placeholder="…")


def add_legend(figure: Figure, handles: Sequence[Artist]) -> None:
    """Under the plot, which keeps its height. It has as many columns as fit."""
    size, handle = (7, 2.0) if is_column() else (7.5, 2.6)  # in points, and in that size
    labels = [str(h.get_label()).split("\n") for h in handles]
    font = FontProperties(size=size)
    widths = [
        max(text_to_path.get_text_width_height_descent(x, font, False)[0] for x in lines)
        + (handle + 2) * size
        for lines in labels
    ]

    def columns(count: int) -> list[Integers]:
        return np.array_split(range(len(handles)), count)  # as Matplotlib fills them

    count = max(
        count
        for count in range(1, len(handles) + 1)
        if count == 1
        or sum(np.take(widths, own).max() for own in columns(count)) <= 72 * figure.get_figwidth()
    )
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=count,
        fontsize=size,
        handlelength=handle,
        handletextpad=0.6,
        columnspacing=1.2,
        labelspacing=0.3,
    )
    lines = max(sum(len(labels[place]) for place in own) for own in columns(count))
    figure.set_figheight(figure.get_figheight() + 1.35 * size / 72 * lines)


def number(value: float, _: object = None) -> str:
    text = f"{value:z,.10g}"
    return (f"{value:.12f}".rstrip("0") if "e-" in text else text).replace("-", "−")


def gap_label(case: CaseStudy) -> str:
    return f"Cost above the {case.reference_name} ({case.system.money})"


def scale_gaps(axes: Axes, which: Literal["x", "y"], case: CaseStudy, gaps: Floats) -> None:
    """Fit the axis to the gaps. It reaches zero and the paper's gap if they still fill half."""
    gaps = np.maximum(gaps[np.isfinite(gaps)], 0)
    least, most = (gaps.min(), gaps.max()) if gaps.size else (0.0, 0.0)
    floor = _least_scaled_gap(case)
    # Without a bound the best run is always at zero, which says nothing about the scale.
    sizes = np.maximum(gaps, floor) if case.has_bound else gaps[gaps > OPTIMAL_GAP]
    smallest, paper = sizes.min(initial=max(most, OPTIMAL_GAP)), case.paper_cost - case.reference
    if most > LOG_SPAN * smallest:
        if paper > OPTIMAL_GAP and max(paper / most, smallest / paper) < most / smallest:
            smallest, most = min(smallest, paper), max(most, paper)
        from_zero = least <= OPTIMAL_GAP or least < floor
        scale_logarithmically(axes, which, smallest, most, from_zero)
    else:
        room = most - least if most - least > OPTIMAL_GAP else math.inf
        near = [x for x in (0.0, paper) if max(most, x) - min(least, x) <= 2 * room]
        low, high = min([least, *near]), max([most, OPTIMAL_GAP, *near])
        axis = getattr(axes, f"{which}axis")
        axis.set_major_locator(
            MaxNLocator(3 if _is_short(which) else 7, steps=[1, 2, 5, 10], min_n_ticks=3)
        )
        axis.set_major_formatter(FuncFormatter(number))
        axes.set(**{f"{which}lim": (low - 0.04 * (high - low), high + 0.05 * (high - low))})
    axes.set(**{f"{which}label": gap_label(case)})


def _least_scaled_gap(case: CaseStudy) -> float:
    """A reference that ends at the optimum would leave the rivals a sliver of a log axis."""
    bests = [group.scores[0] for group in case.compared if group.scores.size]
    if not (case.references and bests):
        return OPTIMAL_GAP
    return max(float(min(bests)) - case.reference, OPTIMAL_GAP)


def _is_short(which: Literal["x", "y"]) -> bool:
    """Whether the axis has room for only a few numbers."""
    return which == "x" and is_column()


def log_ticks(least: float, most: float) -> list[float]:
    """Round numbers from the last one up to `least`, to `most`. There are at least three."""
    if most < 5 * least:
        return [x for x in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(least, most) if x > 0]
    powers = range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1)
    steps = (
        (1, 2, 3, 5)
        if most < 20 * least
        else (1, 2, 5)
        if most < 100 * least
        else (1, 3)
        if most < 1000 * least
        else (1,)
    )
    ticks = [step * 10.0**power for power in powers for step in steps]
    return ticks[max(sum(tick <= least for tick in ticks) - 1, 0) :]


def scale_logarithmically(
    axes: Axes, which: Literal["x", "y"], least: float, most: float, from_zero: bool = False
) -> None:
    """With `from_zero`, the axis is linear from zero to its first tick."""
    ticks, set_scale = log_ticks(least, most), getattr(axes, f"set_{which}scale")
    margin = (most / least) ** 0.04
    if from_zero:
        set_scale("symlog", linthresh=ticks[0], linscale=0.1 * (1 + math.log10(most / ticks[0])))
    else:
        set_scale("log")
    axis = getattr(axes, f"{which}axis")
    shown = [0, *ticks] if from_zero else [tick for tick in ticks if tick >= least / margin]
    shown = [tick for tick in shown if tick <= most * margin]
    step = math.ceil(len(shown) / 4) if _is_short(which) else 1
    axis.set_major_locator(FixedLocator(shown[:: max(step, 1)]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(number))
    axes.set(**{f"{which}lim": (-0.2 * ticks[0] if from_zero else least / margin, most * margin)})


def mark_references(
    axes: Axes, which: Literal["x", "y"], case: CaseStudy, origin: float | None = None
) -> list[Artist]:
    """Call it after scaling the axis. A cost that is off the axis is only in the legend.

    The origin is the cost at the axis's zero: by default the case's reference.
    """
    origin = case.reference if origin is None else origin
    draw, (low, high) = (
        (axes.axvline, axes.get_xlim()) if which == "x" else (axes.axhline, axes.get_ylim())
    )
    costs: dict[str, tuple[float, Any]] = {
        case.reference_name: (case.reference, "-"),
        "ICHHO, as published": (case.paper_cost, (0, (2, 2))),
    }
    marks: list[Artist] = []
    for name, (cost, dashes) in costs.items():
        label = f"{name}: {cost:,.2f}"
        if low <= (gap := cost - origin) <= high:
            marks.append(draw(gap, color=INK, linewidth=0.8, linestyle=dashes, label=label))
        elif not math.isnan(cost):
            marks.append(Line2D([], [], linestyle="", label=f"{label} (off the axis)"))
    return marks


def unit_colours(system: System) -> list[Any]:
    """A colour for each output. A CHP unit's power and heat have one colour."""
    units = list(range(system.generators))
    units += units[len(system.power_units) :]
    units += range(system.generators, system.generators + len(system.boilers))
    units += range(len(system.tie_lines))
    units += range(len(_TAB20), len(_TAB20) + len(system.stores))  # dark, for a thin line
    return [UNIT_COLOURS[unit % len(UNIT_COLOURS)] for unit in units]


def stacked(values: Floats) -> Floats:
    """Where each row starts, when positive values are stacked upwards and negative ones down."""
    up, down = (
        np.cumsum([0 * x[0], *x[:-1]], axis=0) for x in (values.clip(0), values.clip(max=0))
    )
    return np.where(values < 0, down, up)


def period_axis(axes: Axes, periods: int) -> None:
    axes.set(xlabel="Period", xlim=(0.5, periods + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(13, integer=True))


def unchanged(values: Any) -> Any:
    """For a secondary axis. Matplotlib's own such function cannot be pickled."""
    return values


def shortened(area: str) -> str:
    name, most = printable(area), LONGEST_LABEL // 2
    return name if len(name) <= most else f"{name[: most - 5]}…{name[-4:]}"


def output_labels(system: System, places: Iterable[int]) -> list[str]:
    labels = (printable(system.labels[place]) for place in places)
    return [x if len(x) <= LONGEST_LABEL else f"{x[: LONGEST_LABEL - 2]}…)" for x in labels]

"""The repair of tie lines' and stores' flows.

A balance takes the flows as the trial has them, and its units take up its error. What they cannot,
its stores do, and then its lines, which pass it on to the neighbour. A line to an area that has had
no visit yet may take any flow. Any other line only moves towards its flow in a feasible dispatch,
so the passing on ends, and each area gets what it needs.
"""

from chped_dist.model.kernels.arrays import (
    CHARGE_EFFICIENCY,
    DISCHARGE_EFFICIENCY,
    FLOW,
    LEAST_LEVEL,
    MOST_LEVEL,
    NEIGHBOUR,
    REFERENCE_LEVEL,
    RETENTION,
    SIGN,
    LinkArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.lanes import Lanes, any_above, filled, if_less, load, store
from chped_dist.model.kernels.limits import SETTLED, clip, larger, set_window, smaller, window
from chped_dist.model.system import Floats

# To each balance, on average. Flows in a circle can pass a small error on for long.
MOST_VISITS = 8.0
LEVEL_WEIGHT = 100.0  # errors of a level add up over a day, so less of one is accepted


@inlined
def _first_note(arrays: SystemArrays, x: Floats) -> int:
    """From there, row 2b has the shortfall of balance b, and the next is 1 while it waits.

    The last row has the visits that are left. Each column counts its own, so none affects another.
    """
    return len(x) - 1 - 2 * len(arrays.balances)


@inlined
def begin_visits(
    links: LinkArrays, windows: Floats | None, arrays: SystemArrays, x: Floats
) -> None:
    for i in range(links.first_line, arrays.size):
        low, high = window(windows, arrays, i)
        store(x, i, clip(load(x, i), low, high))
    notes = x[_first_note(arrays, x) :]
    for b in range(len(arrays.balances)):
        store(notes, 2 * b + 1, filled(1.0))
    store(notes, len(notes) - 1, filled(MOST_VISITS * len(arrays.balances)))


@inlined
def less_inflows(links: LinkArrays, b: int, x: Floats, demand: Lanes) -> Lanes:
    for k in range(links.starts[b], links.starts[b + 1]):
        demand = demand - float(links.entries[k, SIGN]) * load(x, links.entries[k, FLOW])
    return demand


@inlined
def passed_on(arrays: SystemArrays, b: int, x: Floats) -> Lanes:
    """The shortfall of a balance that has had a visit, in the columns that wait for another."""
    row = _first_note(arrays, x) + 2 * b
    return load(x, row) * load(x, row + 1)


@inlined
def _next_waiting(links: LinkArrays, notes: Floats, b: int, balances: int) -> int:
    """Go round the balances of heat until none waits, and then round those of power; or −1.

    To finish a round before going back lets one visit serve many columns.
    """
    first, end = (links.first_heat, balances) if b >= links.first_heat else (0, links.first_heat)
    for _ in range(end - first - 1):
        b = b - 1 if b > first else end - 1
        if any_above(load(notes, 2 * b + 1), 0.0):
            return b
    return first - 1


@inlined
def end_visit(
    links: LinkArrays,
    windows: Floats | None,
    arrays: SystemArrays,
    reference: Floats,
    b: int,
    unvisited: int,
    x: Floats,
    shortfall: Lanes,
    error: Lanes,
) -> tuple[int, Lanes]:
    """Let the flows take up a shortfall. Return the next balance, or −1; and the error so far.

    The balances from 0 to `unvisited` have had no visit yet.
    """
    notes = x[_first_note(arrays, x) :]
    waiting = load(notes, 2 * b + 1)
    visits = load(notes, len(notes) - 1) - waiting
    store(notes, len(notes) - 1, visits)
    for k in range(links.starts[b], links.starts[b + 1]):
        if not any_above(abs(shortfall), SETTLED):
            break
        i, sign = links.entries[k, FLOW], float(links.entries[k, SIGN])
        neighbour, old = links.entries[k, NEIGHBOUR], load(x, i)
        low, high = window(windows, arrays, i)
        if neighbour > unvisited:
            feasible = if_less(0.0, visits, reference[i] if len(reference) else 0.0, old)
            low, high = smaller(old, feasible), larger(old, feasible)
        new = if_less(SETTLED, abs(shortfall), clip(old + sign * shortfall, low, high), old)
        store(x, i, new)
        shortfall = shortfall - sign * (new - old)
        if neighbour >= 0:
            row = 2 * neighbour + 1
            store(notes, row - 1, load(notes, row - 1) + sign * (new - old))
            store(notes, row, if_less(0.0, abs(new - old), 1.0, load(notes, row)))
    store(notes, 2 * b, if_less(0.0, waiting, shortfall, load(notes, 2 * b)))
    store(notes, 2 * b + 1, filled(0.0))
    following = _next_waiting(links, notes, b, len(arrays.balances))
    for other in range(len(arrays.balances) if following < 0 else 0):
        error = error + abs(load(notes, 2 * other))
    return following, error


@inlined
def gain_from(links: LinkArrays, s: int, flow: Lanes) -> Lanes:
    """What a flow of store s adds to its level."""
    own = links.stores[s]
    return 0.0 - if_less(flow, 0.0, flow * own[CHARGE_EFFICIENCY], flow / own[DISCHARGE_EFFICIENCY])


@inlined
def flow_for(links: LinkArrays, s: int, gain: Lanes) -> Lanes:
    """The flow of store s that adds so much to its level."""
    charging = gain / links.stores[s, CHARGE_EFFICIENCY]
    return 0.0 - if_less(0.0, gain, charging, gain * links.stores[s, DISCHARGE_EFFICIENCY])


@inlined
def narrow_to_levels(
    links: LinkArrays, levels: Floats, windows: Floats, t: int, has_next: bool
) -> Lanes:
    """Keep each store within reach of its final level, or with `has_next` lead it to the next one.

    `levels` has a row for each store before each period. Return by how much the windows cross.
    """
    crossed = filled(0.0)
    count = len(links.stores)
    for s in range(count):
        if t == 0:
            store(levels, s, filled(links.levels[REFERENCE_LEVEL, 0, s]))
        kept = links.stores[s, RETENTION] * load(levels, t * count + s)
        least = filled(links.levels[LEAST_LEVEL, t + 1, s])
        most = filled(links.levels[MOST_LEVEL, t + 1, s])
        if has_next:
            least = most = load(levels, (t + 1) * count + s)
        i = links.first_store + s
        low = larger(load(windows, 2 * i), flow_for(links, s, most - kept))
        high = smaller(load(windows, 2 * i + 1), flow_for(links, s, least - kept))
        crossed = crossed + LEVEL_WEIGHT * set_window(windows, i, low, high)
    return crossed


@inlined
def note_levels(links: LinkArrays, levels: Floats, x: Floats, t: int) -> None:
    """Those after period t, which x holds."""
    count = len(links.stores)
    for s in range(count):
        kept = links.stores[s, RETENTION] * load(levels, t * count + s)
        gain = gain_from(links, s, load(x, links.first_store + s))
        store(levels, (t + 1) * count + s, kept + gain)


@inlined
def take_reference_levels(links: LinkArrays | None, levels: Floats, t: int, error: Lanes) -> None:
    """Before and after period t, in the columns that have an error."""
    if links is not None:
        count = len(links.stores)
        for row in range(t * count, (t + 2) * count):
            level = links.levels[REFERENCE_LEVEL, row // count, row % count]
            store(levels, row, if_less(0.0, error, level, load(levels, row)))

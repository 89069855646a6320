"""A tie line's best response to the prices at its two ends, which has a closed form."""

from chped_dist.model.kernels.arrays import FLOW, FLOW_PRICE, LinkArrays, SystemArrays
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.limits import clip, within_limits
from chped_dist.model.kernels.lookup import balance_of
from chped_dist.model.system import Floats
from chped_dist.search.plus.incremental import SHORTFALL, Dispatch, put
from chped_dist.search.plus.lagrangian import PENALTY, CapTerm, balance_price, weights
from chped_dist.search.plus.moves import FLAT


@inlined
def ends_of(links: LinkArrays, arrays: SystemArrays, i: int) -> tuple[int, int]:
    """The balance that line i leaves, and the one that it enters."""
    return links.sources[i - links.first_line], balance_of(arrays, i)


@inlined
def put_best_flow(
    links: LinkArrays,
    arrays: SystemArrays,
    dispatch: Dispatch,
    terms: Floats,
    i: int,
    rise: float,
    of_cost: float,
) -> None:
    """The price rises by `rise` along line i, before the penalties on the two shortfalls."""
    (source, target), sums = ends_of(links, arrays, i), dispatch.sums
    rise += 2.0 * terms[target, PENALTY] * sums[SHORTFALL + target]
    rise -= 2.0 * terms[source, PENALTY] * sums[SHORTFALL + source]
    curvature = max(2.0 * (terms[source, PENALTY] + terms[target, PENALTY]), FLAT)
    flow = dispatch.x[i] + rise / curvature
    towards_idle = of_cost * arrays.outputs[i, FLOW_PRICE] / curvature
    flow = within_limits(arrays, i, flow - clip(flow, -towards_idle, towards_idle))
    if flow != dispatch.x[i]:
        put(arrays, dispatch, i, flow)


@inlined
def let_lines_follow(
    links: LinkArrays | None,
    term: CapTerm | None,
    arrays: SystemArrays,
    terms: Floats,
    dispatch: Dispatch,
) -> None:
    """Within a trial, the lines respond in the balances of its last and its first change."""
    if links is None:
        return
    if not dispatch.changed[0]:
        return
    of_cost, of_emission = weights(term, arrays, terms, dispatch.sums)
    first = balance_of(arrays, dispatch.changed[1])
    last = balance_of(arrays, dispatch.changed[dispatch.changed[0]])
    for k in range(1 + (first != last)):
        b = first if k else last
        for entry in range(links.starts[b], links.starts[b + 1]):
            i = links.entries[entry, FLOW]
            source, target = ends_of(links, arrays, i)
            rise = balance_price(terms, target, of_cost, of_emission)
            rise -= balance_price(terms, source, of_cost, of_emission)
            put_best_flow(links, arrays, dispatch, terms, i, rise, of_cost)

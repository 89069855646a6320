"""How numbers, lists and users' text are written."""

import math
from collections.abc import Sequence


class Advised(str):
    """A finding that ends in advice to the user. The page has all of it, and a paper the fact."""

    __slots__ = ("fact",)
    fact: str

    def __new__(cls, fact: str, advice: str) -> "Advised":
        whole = super().__new__(cls, f"{fact} {advice}".strip())
        whole.fact = fact
        return whole


def without_advice(finding: str) -> str:
    return finding.fact if isinstance(finding, Advised) else finding


def joined(texts: Sequence[str]) -> Advised:
    """One finding of several sentences, with their advice last."""
    facts = list(map(without_advice, texts))
    advice = (text.removeprefix(fact).strip() for text, fact in zip(texts, facts, strict=True))
    return Advised(" ".join(filter(None, facts)), " ".join(filter(None, advice)))


def money(value: float) -> str:
    return f"{value:z,.2f}".replace("-", "−")


def whole(value: float) -> str:
    return "∞" if value == math.inf else f"{value:z,.0f}".replace("-", "−")


def saving_percent(value: float) -> str:
    return f"{value:z,.4f}".replace("-", "−")


def decimal(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")


def volume(value: float) -> str:
    return f"{value:z.6f}".replace("-", "−")


def seconds(value: float) -> str:
    return f"{value:,.{max(0, 2 - math.floor(math.log10(max(value, 0.01))))}f}"


def percent(share: float) -> str:
    """Never rounds some to none, or most to all."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{share:.1%}".replace(".0%", "%")


def p_value(p: float) -> str:
    """Rounded up, so that one that fails at 5% never reads 0.050."""
    return "<0.001" if p < 0.001 else f"{math.ceil(round(1000 * p, 9)) / 1000:.3f}"


def p_clause(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p_value(p)}"


def in_quotes(label: str) -> str:
    return f"“{label}”"


def ordinal(number: int) -> str:
    if number == 1:
        return "first"
    last = 0 if 10 < number % 100 < 14 else number % 10
    return f"{number:,}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(last, 'th') }"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Sequence[str], most: int = 4) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)

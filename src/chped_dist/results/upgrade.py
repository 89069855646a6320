"""What the stored configurations of folder formats 1 to 3 lack. It is added as they are read."""

from dataclasses import replace

from chped_dist.results.record import Configuration
from chped_dist.search.peers.catalogue import WITHOUT_POPULATION


def has_unlisted_tuning(commands: list[tuple[list[str], object]]) -> bool:
    """With format 1 of the history, a tuning kept no list of the config files that it wrote.

    That format has each command's words, but None for the runs that it planned.
    """
    return any(words[0] == "tune" and planned is None for words, planned in commands)


def with_terms(c: Configuration) -> Configuration:
    """Those formats did not store what an algorithm declares. Their classes are known, though."""
    values = c.config.get("algorithm", {})
    if "terms" in c.config or "_target_" not in values:
        return c
    target, name = str(values["_target_"]), str(values.get("name"))
    kind = target.rpartition(".")[2] if target.startswith("chped_dist.") else ""
    population = values.get("hawks")
    if (kind.lower(), name) in WITHOUT_POPULATION:
        population = None
    elif kind == "DifferentialEvolution":
        population = min(values["hawks"], values["population"])
    kept = None if (kind, name) == ("Pymoo", "CMAES") else kind not in ("Pygmo", "Matlab")
    terms = {
        "population": population,
        "keep_repaired": kept,
        "reads_coefficients": kind == "IchhoPlus",
    }
    parameters = c.parameters | {"algorithm.keep_repaired": kept}
    return replace(c, parameters=parameters, config=c.config | {"terms": terms})

"""The end of the page: the commands that reproduce a study, and the works to cite."""

from collections.abc import Iterator, Sequence

from chped_dist.analysis.study import Study
from chped_dist.files.cases.load import builtin_case, builtin_credit, builtin_names
from chped_dist.platforms import command_line

PAPER = (
    "ICHHO on the systems of 24, 48, 84 and 96 units, and their data: A. Nazari and H. Abdi, "
    "Biomimetics 2023, 8(8), 587, doi:10.3390/biomimetics8080587."
)
_ICHHO = (
    "ICHHO was introduced by A. Kaveh, P. Rahmani and A. D. Eslamlou, Engineering with Computers "
    "2021, 38, 1555–1583.",
    "ICHHO was first applied to heat and power dispatch by A. Nazari and H. Abdi, Soft Computing "
    "2022, 26, 12461–12479.",
)
_HHO = (
    "Harris hawks optimisation: A. A. Heidari et al., Future Generation Computer Systems 2019, 97, "
    "849–872."
)
_ICA = (
    "The imperialist competitive algorithm: E. Atashpaz-Gargari and C. Lucas, IEEE Congress on "
    "Evolutionary Computation 2007, 4661–4667."
)
_OF_ALGORITHMS = {  # by the class
    "Ichho": (_HHO, _ICA),
    "IchhoNumpy": (_HHO, _ICA),
    "IchhoPlus": (_HHO, _ICA),
    "Hho": (_HHO,),
    "Ica": (_ICA,),
    "DifferentialEvolution": (
        "Differential evolution: R. Storn and K. Price, Journal of Global Optimization 1997, 11, "
        "341–359.",
    ),
    "Mealpy": (
        "mealpy: N. Van Thieu and S. Mirjalili, Journal of Systems Architecture 2023, 139, 102871.",
    ),
    "Pymoo": ("pymoo: J. Blank and K. Deb, IEEE Access 2020, 8, 89497–89509.",),
    "Pygmo": ("pygmo: F. Biscani and D. Izzo, Journal of Open Source Software 2020, 5(53), 2338.",),
}
TO_ADD = (
    "Add the original paper of each algorithm from a library, and the source of any system that "
    "has no author here."
)
_SCIPY = "SciPy, for the statistical tests: P. Virtanen et al., Nature Methods 2020, 17, 261–272."
_HIGHS = (
    "HiGHS, for the lower bounds: Q. Huangfu and J. A. J. Hall, Mathematical Programming "
    "Computation 2018, 10, 119–142."
)
_SOBOL = (
    "Sobol indices from polynomial chaos: B. Sudret, Reliability Engineering and System Safety "
    "2008, 93(7), 964–979."
)


def commands(study: Study, report_options: Sequence[str]) -> list[str]:
    lines = []
    for folder in study.folders:
        history = folder.history()
        if not history.is_whole:
            lines.append("# An earlier release began the next folder, and kept no commands.")
        lines += [command_line(command.typed(as_path(folder.name))) for command in history.commands]
    names = (as_path(folder.name) for folder in study.folders)
    return [*lines, command_line(["chped", "report", *names, *report_options])]


def as_path(name: str) -> str:
    return f"./{name}" if name.startswith("-") else name


def citations(study: Study) -> list[str]:
    return list(dict.fromkeys(_citations(study)))


def _citations(study: Study) -> Iterator[str]:
    yield PAPER
    yield from _ICHHO
    configurations = [group.configuration for group in study.groups]
    for name, system in dict.fromkeys((c.case, c.system) for c in configurations):
        if name in builtin_names():
            is_changed = builtin_case(name).system.fingerprint != system
            subject = f"{name}, before your changes" if is_changed else name
            yield f"{subject}: {builtin_credit(name)}."
    for case in study.of_kind(is_front=False):
        for reference in dict.fromkeys(claim.reference for claim in case.claims):
            if reference and not PAPER.endswith(f": {reference}."):
                yield f"Published costs: {reference.removesuffix('.')}."
    for c in configurations:
        if not (c.is_imported or c.has_own_code):
            target = c.config.get("algorithm", {}).get("_target_", "")
            yield from _OF_ALGORITHMS.get(target.rpartition(".")[2], ())
    yield _SCIPY
    if any(case.has_bound for case in study.cases):
        yield _HIGHS
    if study.is_sampled:
        yield _SOBOL

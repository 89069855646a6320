"""What `chped tune` may choose from, and its choice as overrides and as config files."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from chped_dist.config.axes import NEVER_SAMPLED, below
from chped_dist.config.expansion import Expansion, varied_space
from chped_dist.config.grid import collect, read_request
from chped_dist.config.terms import least_budget
from chped_dist.model.errors import InputError
from chped_dist.results.overrides import as_override
from chped_dist.results.record import Configuration
from chped_dist.search.matlab.algorithm import Matlab
from chped_dist.search.plan import Plan

NAME = "tuned"  # of the config files
_BUDGETS = ("algorithm.iterations", "algorithm.max_evaluations")


class Candidates:
    """The settings of one algorithm, each on the same cases. `defaults` leaves the axes unset."""

    def __init__(
        self,
        overrides: Sequence[str],
        case_files: Sequence[str | Path],
        config_dir: str | Path | None,
    ) -> None:
        request = read_request(overrides, case_files, config_dir)
        axes, *variants = request.grids
        self.space = varied_space(axes)
        for key in ("algorithm", "islands", "objective", *NEVER_SAMPLED):
            if variants or len(axes.get(key, ())) > 1:
                what = "an experiment without variants" if variants else f"one value of {key}"
                raise InputError(f"Tuning takes {what}.")
        if not self.space:
            raise InputError(
                "Give the values to choose from, such as 'algorithm.revolution=interval(0,1)' or "
                "algorithm.revolt=unit,redraw."
            )
        for key in (key for key in _BUDGETS if key in self.space):
            raise InputError(
                f"{key} cannot be tuned: a setting would win by spending more. Give "
                "algorithm.max_evaluations one value."
            )
        self.repeat = axes["seed"][0]
        self._axes = {k: x for k, x in axes.items() if k not in self.space} | {"samples": [None]}
        self._axes["seed"] = [self.repeat]
        self._expansion = Expansion(request.groups, [axes], request.idle)
        # An iteration's evaluations depend on the setting, so only evaluations may end a run.
        as_given = self.plans({}).values()
        if any(plan.algorithm.iterations for plan in as_given):
            budget = least_budget(as_given)
            self._axes |= {"algorithm.iterations": [None], "algorithm.max_evaluations": [budget]}
        self.defaults = collect(request._replace(grids=[self._axes]), self._expansion)
        notes = self.defaults.notes
        if len(axes["seed"]) > 1 or axes["samples"] != [None]:
            notes.append(
                "Tuning chooses its own seeds and samples. The first seed only numbers this "
                "repetition of the tuning."
            )
        terms = self.defaults.stated_terms()
        notes.append(
            f"{terms} These are the terms of the defaults. Every setting gets as many evaluations."
        )

    def plans(self, setting: Mapping[str, Any]) -> dict[Configuration, Plan]:
        """One for each case. It raises ImpossibleError if any is."""
        axes = self._axes | {key: [value] for key, value in setting.items()}
        first: dict[str, tuple[Configuration, Plan]] = {}  # two names may be one case
        for configuration, plan in self._expansion.configurations(axes, [axes]):
            first.setdefault(configuration.id, (configuration, plan))
        return dict(first.values())

    def overrides(self, setting: Mapping[str, Any]) -> list[str]:
        """The overrides that give this setting on any case. An empty setting is the defaults."""
        usual = {"islands": "none", "objective": "cost", "terms": "equal"}
        given = {key: x[0] for key, x in self._axes.items() if x[0] != usual.get(key, ())}
        own = {k: x for k, x in given.items() if k.startswith(("algorithm", *usual))}
        return [f"{key}={as_override(value)}" for key, value in (own | dict(setting)).items()]

    def file_names(self) -> list[str]:
        """All that `config_files` may give."""
        return list(dict.fromkeys([*self.config_files({}), f"islands/{NAME}.yaml"]))

    def config_files(self, setting: Mapping[str, Any]) -> dict[str, bytes]:
        """By their paths in a --config-dir. A user's own algorithm comes with its source."""
        [algorithm] = self._expansion.algorithms.values()
        [preset] = self._expansion.islands.values()
        given = {key: values[0] for key, values in self._axes.items()} | dict(setting)
        values = algorithm.with_values(below("algorithm", given))
        sources = next(iter(algorithm.all_sources), None)
        code = sources.files if sources else {}
        if sources and algorithm.kind is Matlab:  # its files get a folder to themselves
            values["file"] = f"{sources.digest}/{Path(values['file']).name}"
            code = {f"{sources.digest}/{name}": text for name, text in code.items()}
        contents = {"algorithm": {"_target_": algorithm.target} | values}
        if (islands := preset | below("islands", given)).get("count", 1) != 1:
            contents["islands"] = islands
        files = {
            f"{group}/{NAME}.yaml": yaml.safe_dump(
                json.loads(json.dumps(content)), sort_keys=False
            ).encode()
            for group, content in contents.items()
        }
        return files | code

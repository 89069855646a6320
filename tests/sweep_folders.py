"""Sweep folders made without Ray, of real runs or of planted costs, and readers of reports."""

import csv
import math
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np

from chped_dist.analysis.study import load_study
from chped_dist.config.grid import build_grid
from chped_dist.execution.actor import library_versions
from chped_dist.model.assess import Assessment
from chped_dist.results.folder import Folder
from chped_dist.results.record import Record
from chped_dist.results.writer import Writer
from chped_dist.search.curve import Curve
from chped_dist.search.run import run

INFEASIBLE, FAILED, PENDING = math.inf, "failed", None


def real_folder(path, *overrides, bound=None, tracking=None, config_dir=None):
    grid = build_grid(overrides, [], config_dir)
    with Writer(path, grid.seeds, grid.systems, tracking, designs=grid.designs) as writer:
        writer.add_command(["sweep", *overrides], grid.seeds)
        for system in grid.systems if bound else ():
            writer.add_bound(system.fingerprint, bound)
        for configuration, seeds in grid.seeds.items():
            for seed in seeds:
                outcome = run(replace(grid.plans[configuration], seed=seed))
                writer.add(Record.of(configuration, seed, outcome, versions=library_versions()))
    return path


def planted_folder(
    path, cost_of, *overrides, name=None, bound=None, error="Boom", tracking=None, config_dir=None
):
    """`cost_of(parameters, seed)` gives a run's cost, or INFEASIBLE, FAILED or PENDING."""
    grid = build_grid(overrides, [], config_dir)
    planned = {replace(c, case=name or c.case): seeds for c, seeds in grid.seeds.items()}
    systems = {system.fingerprint: system for system in grid.systems}
    with Writer(path, planned, grid.systems, tracking, designs=grid.designs) as writer:
        for fingerprint in systems if bound else ():
            writer.add_bound(fingerprint, bound)
        for configuration, seeds in planned.items():
            parameters = {k.split(".")[-1]: v for k, v in configuration.parameters.items()}
            parameters |= {"case": configuration.case, "algorithm": configuration.algorithm}
            for seed in seeds:
                cost = cost_of(parameters, seed)
                if cost == FAILED:
                    writer.add(Record(configuration, seed, error=f"{error}\nTraceback"))
                elif cost is not PENDING:
                    writer.add(_planted(configuration, seed, cost, systems[configuration.system]))
    return path


def _planted(configuration, seed, cost, system):
    # An infeasible run is the cheapest of all, as it often is.
    result = Assessment(1.0, 2.5, 0, 0) if cost == INFEASIBLE else Assessment(cost, 0, 0, 0)
    evaluations = configuration.parameters["algorithm.max_evaluations"] or 10_000
    curve = Curve(np.array([20, 100, evaluations]), min(cost, 1e7) + np.array([500.0, 50, 0]))
    dispatch = tuple(np.mean(system.box, axis=0).tolist())
    return Record(configuration, seed, None, result, dispatch, evaluations, 0.5, curve, ended=1.0)


def study_of(*paths):
    return load_study([Folder.open(path) for path in paths])


def csv_rows(page, name):
    with (page.parent / "tables" / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


class Page(HTMLParser):
    """A page's text, and its tags with their attributes."""

    def __init__(self, html):
        super().__init__()
        self.text, self.tags = "", []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.text += data

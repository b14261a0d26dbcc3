"""Friction by the standard's law, beside EPANET's Darcy-Weisbach."""

import tempfile
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import wntr  # type: ignore[import-untyped,import-not-found,unused-ignore]

from optimizer import Problem
from optimizer.hydraulics import Network
from optimizer.hydraulics.friction import LOCAL_LOSS

_ROUGHNESS = 1.5e-6  # m, for plastic pipe
_SOURCE_HEAD = 100.0


def friction_losses(problem: Problem, groups: Iterable[Iterable[str]]) -> list[tuple[float, float]]:
    """For each group, the loss to its worst valve: ours without local losses, and EPANET's."""
    valves = {valve.id: replace(valve, elevation=0.0) for valve in problem.valves}
    network = Network(problem.pipes, valves.values(), 0)
    named = [list(group) for group in groups]
    model = wntr.network.WaterNetworkModel()
    with warnings.catch_warnings(action="ignore"):  # it says that roughness keeps its units
        model.options.hydraulic.headloss = "D-W"
    model.options.hydraulic.inpfile_units = "CMH"
    model.options.time.duration = 3600 * (len(named) - 1)
    model.add_reservoir(network.source, base_head=_SOURCE_HEAD)
    for i, pipe in enumerate(problem.pipes):
        # One group draws in each hour.
        drawn = [
            sum(valves[v].flow for v in group if valves[v].node == pipe.end) for group in named
        ]
        model.add_pattern(f"D{i}", drawn)
        model.add_junction(pipe.end, base_demand=1 / 3600, demand_pattern=f"D{i}")
    for i, pipe in enumerate(problem.pipes):
        model.add_pipe(f"P{i}", pipe.start, pipe.end, pipe.length, pipe.diameter / 1000, _ROUGHNESS)
    with tempfile.TemporaryDirectory() as folder:
        run = wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(Path(folder) / "farm"))
    lowest = run.node["head"].min(axis=1)
    return [
        (network.head(group) / LOCAL_LOSS, _SOURCE_HEAD - float(head))
        for group, head in zip(named, lowest, strict=True)
    ]

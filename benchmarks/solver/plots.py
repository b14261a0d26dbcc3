"""The convergence plot and the radius sweep."""

from pathlib import Path
from statistics import fmean

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from benchmarks.solver.fields import BEST_KNOWN
from benchmarks.solver.runs import DEFAULT, Run


def convergence(results: dict[str, list[Run]], path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for method, runs in results.items():
        if runs and runs[0].history:
            axes.plot(np.mean([run.history for run in runs], axis=0), label=method)
    ours = fmean(run.sigma for run in results[DEFAULT])
    axes.axhline(ours, color="black", linestyle="--", label=f"{DEFAULT}, final plan")
    axes.axhline(BEST_KNOWN["cotton-70ha"].sigma, color="grey", linestyle=":", label="least known")
    axes.set(xlabel="Generation", ylabel="σ of the best plan, mean of runs (m³/h)", ylim=(0, None))
    axes.legend(frameon=False, ncols=2)
    _save(figure, path)


def radius_sweep(sweep: dict[str, dict[int, list[Run]]], path: Path) -> None:
    figure = Figure(figsize=(9, 3), layout="constrained")
    labels = {"sigma": "σ (m³/h)", "path": "Path (m)", "connectivity": "Connectivity"}
    for axes, (metric, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
        for method, by_radius in sweep.items():
            means = {
                radius: fmean(getattr(run, metric) for run in runs)
                for radius, runs in by_radius.items()
                if runs
            }
            axes.plot(list(means), list(means.values()), marker="o", label=method)
        axes.set(xlabel="Radius (m)", ylabel=label, ylim=(0, 1.1 * axes.get_ylim()[1]))
    figure.axes[0].legend(frameon=False)
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    # The same results make the same file.
    with matplotlib.rc_context({"svg.hashsalt": "dripturn", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})

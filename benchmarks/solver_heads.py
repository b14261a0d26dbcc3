"""Each group's friction loss beside EPANET's, on the farms that have pipes.

    python -m benchmarks.solver_heads

Needs WNTR, from the `test` extra. Prints a Markdown table.
"""

from benchmarks.solver.epanet import friction_losses
from benchmarks.solver.fields import HUTUBI, problem_in, sample_path
from benchmarks.solver.tables import markdown
from optimizer import solve


def main() -> None:
    rows = []
    for farm in (sample_path("cotton-70ha"), HUTUBI):
        if farm.exists():
            problem = problem_in(farm)
            losses = friction_losses(problem, [group.valves for group in solve(problem).groups])
            ours, theirs = zip(*losses, strict=True)
            gaps = [100 * (a / b - 1) for a, b in losses]
            ranges = [f"{min(v):.2f} to {max(v):.2f}" for v in (ours, theirs, gaps)]
            rows.append([farm.parent.name, str(len(losses)), *ranges])
    print(markdown(("Farm", "Groups", "Ours, m", "EPANET, m", "Difference, %"), rows))


if __name__ == "__main__":
    main()

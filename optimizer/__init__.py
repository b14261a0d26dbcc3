"""Valves in, rotation groups out.

>>> from optimizer import Problem, Valve, solve
>>> valves = [Valve(f"1-{i}", x=0, y=100 * i, flow=50) for i in range(1, 5)]
>>> [group.valves for group in solve(Problem(valves, max_flow=100)).groups]
[('1-1', '1-2'), ('1-3', '1-4')]
"""

from typing import TYPE_CHECKING

from optimizer.model import NoPlanError, Pipe, Plan, Problem, Valve

__all__ = ["NoPlanError", "Pipe", "Plan", "Problem", "Valve", "solve"]

if TYPE_CHECKING:
    from optimizer.solver import solve
else:

    def __getattr__(name):
        # Only a process that solves pays for numpy.
        if name == "solve":
            from optimizer.solver import solve

            return solve
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

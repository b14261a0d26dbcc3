"""Solving in a process of its own, so that it never holds up the control loop.

Each solve has a new process, which keeps numpy and its memory out of the daemon at rest.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence

from optimizer.model import NoPlanError, Problem

_LONGEST_SOLVE = 1800.0
_NICENESS = 5

Groups = Sequence[tuple[str, ...]]


def find_groups(
    problem: Problem, effort: float, warm_start: Groups | None
) -> tuple[Groups | None, str]:
    """The groups; or None, and why there are none."""
    from optimizer import solve

    try:
        plan = solve(problem, effort=effort, warm_start=warm_start)
    except NoPlanError as error:
        return None, str(error)
    return [group.valves for group in plan.groups], ""


class SolverProcess:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def start(
        self,
        problem: Problem,
        effort: float,
        warm_start: Groups | None,
        on_done: Callable[[Groups | None, str], None],
    ) -> None:
        """Calls `on_done` once, from another thread. A solve still running is abandoned."""
        self.stop()
        task = (problem, effort, warm_start)
        threading.Thread(target=lambda: on_done(*self._run(task)), daemon=True).start()

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()

    def _run(self, task: tuple[Problem, float, Groups | None]) -> tuple[Groups | None, str]:
        try:
            with subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                process_group=0,  # Ctrl-C is for the daemon, which ends this itself
                env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            ) as process:
                self._process = process
                try:
                    output, errors = process.communicate(pickle.dumps(task), _LONGEST_SOLVE)
                finally:
                    process.kill()
        except (OSError, subprocess.TimeoutExpired) as error:
            return None, str(error)
        if process.returncode != 0:
            last_words = errors.decode(errors="replace").strip().rpartition("\n")[2]
            return None, f"the solver ended with code {process.returncode}: {last_words}"
        answer: tuple[Groups | None, str] = pickle.loads(output)
        return answer


if __name__ == "__main__":
    os.nice(_NICENESS)
    pickle.dump(find_groups(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)

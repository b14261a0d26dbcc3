"""The pipe tree: checked, rooted at its source, and asked for heads."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from optimizer.hydraulics.friction import LOCAL_LOSS, regimes
from optimizer.model import Pipe, Valve
from optimizer.ordering import natural_key
from optimizer.wording import some

_SOURCE_NAMES = ("pump", "source")

Links = dict[str, list[tuple[str, Pipe]]]


class NetworkError(ValueError):
    """The pipes are not a tree that reaches every valve. `problems` has a sentence for each."""

    def __init__(self, problems: Sequence[str]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Network:
    """Nodes are numbered depth first from the source, so a subtree is a run of numbers."""

    def __init__(self, pipes: Sequence[Pipe], valves: Iterable[Valve], valve_head: float) -> None:
        if not pipes:
            raise NetworkError(["there are no pipes; list them, or leave the pipe table out"])
        links: Links = defaultdict(list)
        for pipe in sorted(pipes, key=lambda p: (p.start, p.end)):
            links[pipe.start].append((pipe.end, pipe))
            links[pipe.end].append((pipe.start, pipe))
        problems = [*_faults_in(pipes)]
        sources = _possible_sources(pipes, links)
        self.source = sources[0]
        self.parents: list[int] = []
        self.feeds: list[Pipe] = []  # feeds[i - 1] brings water to node i
        numbers, loops = self._walk(links)
        problems += loops
        if len(sources) > 1 and not loops:
            problems.append(
                f"no pipe leads to {some(sources)}, so each looks like the source; "
                "write every pipe in the direction of flow"
            )
        if orphans := sorted(links.keys() - numbers.keys(), key=natural_key):
            problems.append(
                f"orphan node {some(orphans)}: not connected to the source {self.source}; "
                "add the missing pipe or correct the name"
            )
        self.outlets: dict[str, tuple[int, float, float]] = {}  # node, flow, head needed there
        for valve in valves:
            node = valve.node or valve.id
            if node in numbers:
                self.outlets[valve.id] = numbers[node], valve.flow, valve.elevation + valve_head
            elif not valve.node:
                problems.append(f"valve {valve.id} has no node; name the node that it hangs on")
            elif node not in links:
                problems.append(
                    f"valve {valve.id} hangs on orphan node {node}, which no pipe reaches; "
                    "add the pipe or correct the name"
                )
        if problems:
            raise NetworkError(problems)
        self._laws = [
            [
                (r.high, LOCAL_LOSS * r.law.resistance(pipe.length, pipe.diameter), r.law.m)
                for r in regimes(pipe.material, pipe.diameter)
            ]
            for pipe in self.feeds
        ]

    def head(self, valve_ids: Iterable[str]) -> float:
        """The head at the source that serves the worst placed of these valves; 0 for none."""
        outlets = sorted(self.outlets[valve_id] for valve_id in set(valve_ids))
        flows = {0: 0.0}
        for node, flow, _ in outlets:
            above = node
            while above not in flows:
                flows[above] = 0.0
                above = self.parents[above]
            flows[node] += flow
        wet = sorted(flows)[1:]
        for node in reversed(wet):
            flows[self.parents[node]] += flows[node]
        lost = {0: 0.0}
        for node in wet:
            for high, resistance, exponent in self._laws[node - 1]:
                if flows[node] <= high:
                    lost[node] = lost[self.parents[node]] + resistance * flows[node] ** exponent
                    break
        return max((lost[node] + needed for node, _, needed in outlets), default=0.0)

    def _walk(self, links: Links) -> tuple[dict[str, int], list[str]]:
        """Numbers the nodes that the source reaches, and describes each loop on the way."""
        numbers: dict[str, int] = {}
        names: list[str] = []
        loops = []
        stack: list[tuple[str, int, Pipe | None]] = [(self.source, 0, None)]
        while stack:
            name, parent, feed = stack.pop()
            if name in numbers:
                if numbers[name] <= parent:  # a loop is met from both of its ends
                    ring = [parent]
                    while ring[-1] > numbers[name]:
                        ring.append(self.parents[ring[-1]])
                    loops.append(
                        f"the pipes form a loop through {some([names[i] for i in ring[::-1]])}; "
                        f"they must be a tree, so remove one, such as {names[parent]} to {name}"
                    )
                continue
            numbers[name] = len(names)
            names.append(name)
            self.parents.append(parent)
            onward = list(links[name])
            if feed is not None:
                self.feeds.append(feed)
                onward.remove((names[parent], feed))
            stack += [(other, numbers[name], pipe) for other, pipe in reversed(onward)]
        return numbers, list(dict.fromkeys(loops))


def _faults_in(pipes: Iterable[Pipe]) -> Iterator[str]:
    for pipe in pipes:
        name = f"pipe {pipe.start} to {pipe.end}"
        if not 0 <= pipe.length < math.inf:
            yield f"{name}: length must be 0 or more, not {pipe.length:g}"
        if not 0.1 <= pipe.diameter <= 1e5:
            yield f"{name}: a diameter of {pipe.diameter:g} is no pipe's; give the bore in mm"
        try:
            regimes(pipe.material, pipe.diameter)
        except ValueError as error:
            yield f"{name}: {error}"


def _possible_sources(pipes: Sequence[Pipe], links: Links) -> list[str]:
    """The nodes that nothing feeds, in the largest connected part. A telling name settles it."""
    parts: list[set[str]] = []
    seen: set[str] = set()
    for first in sorted(links):
        if first not in seen:
            part, stack = {first}, [first]
            while stack:
                new = {other for other, _ in links[stack.pop()]} - part
                part |= new
                stack += new
            parts.append(part)
            seen |= part
    unfed = links.keys() - {pipe.end for pipe in pipes}
    named = sorted(name for name in unfed or links if name.lower() in _SOURCE_NAMES)
    largest = max(parts, key=len)
    return named[:1] or sorted(largest & unfed, key=natural_key) or [min(largest)]

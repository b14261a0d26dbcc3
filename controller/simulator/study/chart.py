"""A study as SVG: for each way of watering, delivered flow drawn inside deliverable flow."""

import math
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from controller.durations import DAY, HOUR, MINUTE
from controller.planning.field_map import escape
from controller.planning.report import counted
from controller.simulator.study.outcome import Outcome
from controller.simulator.study.report import percent, period, volume
from controller.simulator.study.run import Study
from controller.simulator.study.scenario import Scenario

_WIDTH, _LEFT, _PLOT_WIDTH = 1000, 64, 900
_TOP, _PANEL, _PLOT_HEIGHT = 84, 190, 130
_COLUMNS = 2 * _PLOT_WIDTH  # flows are averaged over each, which bounds the file's size
_INK, _FAINT, _MISSED, _DELIVERED = "#1d2428", "#66727a", "#f2cf8b", "#1f6fb2"
_MOST_TICKS = 9
_TICK_STEPS = (
    *(1, 5, 15),
    *(count * MINUTE for count in (1, 5, 15, 30)),
    *(count * HOUR for count in (1, 3, 6, 12)),
    *(count * DAY for count in (1, 2, 7, 14, 60)),
)


def chart(study: Study) -> str:
    scenario, outcomes = study.scenario, study.outcomes()
    span = max(1.0, *(outcome.end for outcome in outcomes.values()))
    name, height = escape(scenario.farm.name), _TOP + len(outcomes) * _PANEL
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" role="img" '
        f'font-family="sans-serif" font-size="12" fill="{_INK}">',
        f"<title>{name}: water delivered in one simulated cycle</title>",
        f'<rect width="{_WIDTH}" height="{height}" fill="#fff"/>',
        f'<text x="{_LEFT}" y="28" font-size="18" font-weight="bold">{name}</text>',
        f'<text x="{_LEFT}" y="50" fill="{_FAINT}">Simulated, {escape(period(study))}</text>',
    ]
    for x, colour, label in ((690, _DELIVERED, "delivered"), (790, _MISSED, "deliverable, missed")):
        parts.append(f'<rect x="{x}" y="39" width="13" height="13" fill="{colour}"/>')
        parts.append(f'<text x="{x + 18}" y="50">{label}</text>')
    for place, (title, outcome) in enumerate(outcomes.items()):
        parts.append(f'<g transform="translate({_LEFT} {_TOP + 12 + place * _PANEL})">')
        parts += _panel(scenario, title, outcome, span)
        parts.append("</g>")
    return "\n".join([*parts, "</svg>\n"])


def _panel(scenario: Scenario, title: str, outcome: Outcome, span: float) -> Iterator[str]:
    farm = scenario.farm
    figures = [
        f"{volume(outcome.delivered)} of {volume(outcome.deliverable)} m³",
        *([] if outcome.share is None else [percent(outcome.share)]),
        counted(outcome.valve_moves, "valve move"),
        *([counted(outcome.pump_starts, "pump start")] if farm.pump else []),
    ]
    yield f'<text y="-10" font-size="14" font-weight="bold">{title}</text>'
    yield f'<text x="{_PLOT_WIDTH}" y="-10" text-anchor="end">{" · ".join(figures)}</text>'
    scale = _PLOT_HEIGHT / farm.supply.flow
    for colour, means in zip((_MISSED, _DELIVERED), _column_means(outcome, span), strict=True):
        yield f'<path fill="{colour}" d="{_area([mean * scale for mean in means])}"/>'
    for flow in sorted({0.0, farm.min_flow, farm.supply.flow}):
        y, dashes = f"{_PLOT_HEIGHT - flow * scale:.1f}", "3 4" if flow else "none"
        yield f'<path d="M0 {y}h{_PLOT_WIDTH}" stroke="{_FAINT}" stroke-dasharray="{dashes}"/>'
        yield f'<text x="-6" y="{y}" dy="4" text-anchor="end" fill="{_FAINT}">{flow:.4g}</text>'
    yield (
        f'<text transform="translate(-46 {_PLOT_HEIGHT / 2}) rotate(-90)" text-anchor="middle" '
        f'fill="{_FAINT}">m³/h</text>'
    )
    for seconds, label in _ticks(scenario, span):
        x = f"{seconds / span * _PLOT_WIDTH:.1f}"
        yield f'<path d="M{x} {_PLOT_HEIGHT}v4" stroke="{_FAINT}"/>'
        yield (
            f'<text x="{x}" y="{_PLOT_HEIGHT + 17}" text-anchor="middle" fill="{_FAINT}">'
            f"{label}</text>"
        )


def _column_means(outcome: Outcome, span: float) -> tuple[list[float], list[float]]:
    deliverable, delivered = [0.0] * _COLUMNS, [0.0] * _COLUMNS
    edges = [t / span * _COLUMNS for t in (*(s.time for s in outcome.stretches), outcome.end)]
    for stretch, left, right in zip(outcome.stretches, edges, edges[1:], strict=False):
        for column in range(int(left), min(_COLUMNS, math.ceil(right))):
            width = min(right, column + 1) - max(left, column)
            deliverable[column] += stretch.deliverable * width
            delivered[column] += stretch.delivered * width
    return deliverable, delivered


def _area(heights: list[float]) -> str:
    path, last = [f"M0 {_PLOT_HEIGHT}"], float(_PLOT_HEIGHT)
    for column, height in enumerate([*heights, 0.0]):
        if (y := round(_PLOT_HEIGHT - height, 1)) != last:
            path.append(f"H{column * _PLOT_WIDTH / _COLUMNS:g}V{y:g}")
            last = y
    return "".join(path) + "Z"


def _ticks(scenario: Scenario, span: float) -> Iterator[tuple[float, str]]:
    """At round times of the farm's clock."""
    step = next(step for step in _TICK_STEPS if span / step <= _MOST_TICKS)
    pattern = "%F" if step >= DAY else "%m-%d %R" if step >= HOUR else "%R" if step >= 60 else "%T"
    first = scenario.moment(0)
    tick = datetime.combine(first, time(), first.tzinfo)
    while (seconds := tick.timestamp() - scenario.start) <= span:
        if seconds >= 0:
            yield seconds, tick.strftime(pattern)
        tick += timedelta(seconds=step)

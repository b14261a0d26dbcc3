"""The field, its pipes and its groups, as SVG."""

import colorsys
import html
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from controller.farm.model import Farm
from controller.planning.layout import Layout, Point, positions
from controller.planning.words import WORDS

_MARKER = 24  # a valve's diameter, in the drawing's units
_MARGIN = 32
_INK = "#1d2428"
_PIPE = "#9aa5ad"


@dataclass(frozen=True)
class Drawing:
    svg: str
    width: int
    height: int


@dataclass(frozen=True)
class _Canvas:
    scale: float
    left: float
    top: float
    width: float
    height: float

    def at(self, point: Point) -> Point:
        x, y = (point[0] - self.left) * self.scale, (self.top - point[1]) * self.scale
        return round(x + _MARGIN, 1), round(y + _MARGIN, 1)

    def line(self, points: Sequence[Point]) -> str:
        return " ".join("{},{}".format(*self.at(point)) for point in points)


def field_map(farm: Farm, groups: Sequence[Sequence[str]], language: str) -> Drawing:
    """Each valve shows its group's number, so the map also reads in black and white."""
    words = WORDS[language]
    layout = positions(farm.valves, farm.pipes)
    canvas = _canvas_for(layout)
    zoom = max(1.0, canvas.width / 1000, canvas.height / 1200)  # the key stays readable
    width, height = round(max(canvas.width, 640 * zoom)), round(canvas.height + 42 * zoom)
    shift = round((width - canvas.width) / 2)
    key = words["map_key"] + ("" if layout.to_scale else " " + words["schematic"])
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" '
        f'font-family="sans-serif" text-anchor="middle" fill="{_INK}">',
        f"<title>{escape(farm.name)}</title>",
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        f'<g transform="translate({shift})">',
        *_pipes(farm, layout, canvas, words["source"]),
        *_paths(groups, layout, canvas),
        *_valves(farm, groups, layout, canvas),
        "</g>",
        f'<g transform="translate({width / 2} {height}) scale({zoom:.4f})">',
        _scale_bar(canvas.scale / zoom) if layout.to_scale else "",
        f'<text y="-8" font-size="13">{key}</text>',
        "</g></svg>\n",
    ]
    return Drawing("\n".join(parts), width, height)


def group_colour(index: int, lightness: float = 0.78) -> str:
    """Hues a golden angle apart, so that groups close in number differ most."""
    channels = colorsys.hls_to_rgb((0.58 + index * 0.381966) % 1, lightness, 0.68)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def escape(text: str) -> str:
    """Users' text for HTML or XML, which cannot hold control characters at all."""
    return html.escape(re.sub("[\0-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text))


def _canvas_for(layout: Layout) -> _Canvas:
    xs, ys = zip(*layout.valves.values(), *layout.nodes.values(), strict=True)
    scale = _MARKER / layout.marker
    width, height = ((max(axis) - min(axis)) * scale + 2 * _MARGIN for axis in (xs, ys))
    return _Canvas(scale, min(xs), max(ys), width, height)


def _pipes(farm: Farm, layout: Layout, canvas: _Canvas, label: str) -> Iterator[str]:
    if not farm.pipes:
        return
    widest = max(pipe.diameter for pipe in farm.pipes)
    yield f'<g class="pipes" stroke="{_PIPE}" stroke-linecap="round" fill="none">'
    for pipe in farm.pipes:
        ends = canvas.line([layout.nodes[pipe.start], layout.nodes[pipe.end]])
        yield f'<polyline points="{ends}" stroke-width="{1 + 3 * pipe.diameter / widest:.1f}"/>'
    yield "</g>"
    x, y = canvas.at(next(iter(layout.nodes.values())))
    yield f'<rect x="{x - 7:.1f}" y="{y - 7:.1f}" width="14" height="14"/>'
    yield _haloed(x, y + (21 if y > canvas.height / 2 else -12), 12, label)


def _paths(groups: Sequence[Sequence[str]], layout: Layout, canvas: _Canvas) -> Iterator[str]:
    yield '<g class="paths" fill="none" stroke-width="2" stroke-dasharray="5 3">'
    for index, group in enumerate(groups):
        walk = canvas.line([layout.valves[valve] for valve in group if valve in layout.valves])
        yield f'<polyline points="{walk}" stroke="{group_colour(index, 0.5)}"/>'
    yield "</g>"


def _valves(
    farm: Farm, groups: Sequence[Sequence[str]], layout: Layout, canvas: _Canvas
) -> Iterator[str]:
    group_of = {valve: index for index, group in enumerate(groups) for valve in group}
    for valve in farm.valves:
        x, y = canvas.at(layout.valves[valve.id])
        index = group_of.get(valve.id)
        fill, number = ("#fff", "") if index is None else (group_colour(index), str(index + 1))
        # A label is as wide as its marker at most; the tooltip has the whole id.
        name = valve.id if len(valve.id) <= 8 else "…" + valve.id[-7:]
        label_size = min(11.0, (_MARKER - 3) / sum(map(_letter_width, name)))
        yield (
            f'<g class="valve"><title>{escape(valve.id)}: {valve.flow:g} m³/h</title>'
            f'<circle cx="{x}" cy="{y}" r="{_MARKER / 2 - 1}" fill="{fill}" stroke="{_INK}" '
            f'stroke-width="0.7"/><text x="{x}" y="{y + 4.2:.1f}" font-weight="bold" '
            f'font-size="{12 if len(number) < 3 else 9}">{number}</text>'
            f"{_haloed(x, y + 21.5, label_size, escape(name))}</g>"
        )


def _letter_width(letter: str) -> float:
    """Roughly, in ems."""
    if not letter.isascii():
        return 1.0
    return 0.35 if letter in "-.,: " else 0.6


def _haloed(x: float, y: float, size: float, markup: str) -> str:
    return (
        f'<text x="{x}" y="{y:.1f}" font-size="{size:.1f}" stroke="#fff" stroke-width="2.5" '
        f'stroke-linejoin="round" paint-order="stroke">{markup}</text>'
    )


def _scale_bar(units_per_metre: float) -> str:
    most = 160 / units_per_metre
    decade = 10 ** math.floor(math.log10(most))
    metres = max(step * decade for step in (1, 2, 5) if step * decade <= most * 1.001)
    length = metres * units_per_metre
    return (
        f'<path d="M{-length / 2:.1f} -32v5h{length:.1f}v-5" fill="none" stroke="{_INK}"/>'
        f'<text y="-31" font-size="12">{metres:g} m</text>'
    )

// The timeline's drawing: a bar for each turn, as high as its flow, under the line of the supply.

import { byId, svg } from "./dom.js";
import { amount, say, timePart } from "./speech.js";

const LEFT = 38;
const TOP = 44;
const BOTTOM = 38;
const MINUTE = 60;
const HOUR = 3600;
const DAY = 86400;
const TICK_STEPS = [1, 5, 15, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 7 * DAY, 30 * DAY];
const MARK_WIDTH = 20;

/** Times are in milliseconds. `offset` is the farm's from UTC. Regroups carry their `number`. */
export function drawChart({ from, to, now, offset, turns, supply, regroups, designFlow }) {
  const { width, height } = byId("chart").getBoundingClientRect();
  const floor = height - BOTTOM;
  const x = (time) => LEFT + ((width - LEFT - 12) * (Math.max(from, Math.min(to, time)) - from)) / (to - from);
  const y = (flow) => floor - (floor - TOP) * Math.min(1, flow / designFlow);
  const text = (atX, atY, words, anchor = "middle") => svg("text", { x: atX, y: atY, "text-anchor": anchor }, words);
  const parts = [text(0, 14, "m³/h", "start")];

  for (const flow of [0, designFlow / 2, designFlow]) {
    parts.push(svg("path", { class: "grid", d: `M${LEFT} ${y(flow)}H${x(to)}` }));
    parts.push(text(LEFT - 5, y(flow) + 4, flow >= 100 ? Math.round(flow) : amount(flow), "end"));
  }
  const seconds = TICK_STEPS.find((step) => (1000 * step * (width - LEFT)) / (to - from) > 62) ?? 365 * DAY;
  const step = 1000 * seconds;
  let lastDay;
  for (let time = Math.ceil((from + offset) / step) * step - offset; time <= to; time += step) {
    const day = timePart(time, "day");
    const clock = seconds < DAY ? [timePart(time, seconds < MINUTE ? "second" : "minute")] : [];
    const lines = [...clock, ...(day === lastDay ? [] : [day])];
    parts.push(svg("path", { class: "tick", d: `M${x(time)} ${floor}v5` }));
    parts.push(...lines.map((line, row) => text(Math.min(x(time), width - 28), floor + 18 + 15 * row, line)));
    lastDay = day;
  }
  for (const { start, end, flow, kind, valves } of turns) {
    const box = { x: x(start), y: y(flow), width: Math.max(0.5, x(end) - x(start)), height: floor - y(flow) };
    parts.push(svg("rect", { class: kind, ...box }, svg("title", {}, valves.join(", "))));
  }
  const steps = supply.filter(({ time }) => time > from).map(({ time, flow }) => `H${x(time)}V${y(flow)}`);
  const first = supply.filter(({ time }) => time <= from).at(-1)?.flow ?? designFlow;
  parts.push(svg("path", { class: "supply", d: `M${LEFT} ${y(first)}${steps.join("")}H${x(to)}` }));
  if (now <= to) {
    parts.push(svg("path", { class: "now", d: `M${x(now)} 18V${floor}` }));
    parts.push(text(Math.max(LEFT + 16, Math.min(x(now), width - 18)), 14, say("now")));
  }
  let lastMark = -Infinity;
  for (const { time, number, cause } of regroups) {
    parts.push(svg("path", { class: "regroup", d: `M${x(time)} ${TOP - 8}V${floor}` }, svg("title", {}, cause)));
    if (x(time) - lastMark < MARK_WIDTH) continue;
    lastMark = x(time);
    parts.push(svg("g", { class: "mark" }, svg("circle", { cx: lastMark, cy: TOP - 15, r: 10 }), text(lastMark, TOP - 11, number)));
  }
  byId("chart").replaceChildren(...parts);
}

// The plan tab: past and coming turns.

import { drawChart } from "./chart.js";
import { address, load } from "./client.js";
import { byId, html, setChildren, tableRow } from "./dom.js";
import { amount, duration, moment, say, sentence, timePart } from "./speech.js";

const MOST_REGROUPS = 30;
const TURNS_AROUND_NOW = 3;

export async function showPlan(farm) {
  byId("sheet").href = address("sheet");
  const data = await load("page/timeline");
  if (!data) return;
  const now = Date.parse(data.time);
  const timed = (kind) => (turn) => ({ ...turn, kind, isRunning: !turn.end, start: Date.parse(turn.start), end: turn.end ? Date.parse(turn.end) : now });
  const dated = (mark) => ({ ...mark, time: Date.parse(mark.time) });
  const [past, coming] = [data.past.map(timed("past")), data.coming.map(timed("coming"))];
  const [from, to] = span(past, coming, data.cycle, now);
  const turns = [...past, ...coming].filter((turn) => turn.end > from && turn.start < to);
  const regroups = data.regroups.map(dated).filter(({ time }) => time >= from && time <= to);
  regroups.forEach((regroup, index) => (regroup.number = index + 1));
  const offset = Date.parse(`${data.time.slice(0, 23)}Z`) - now;
  drawChart({ from, to, now, offset, turns, regroups, supply: data.supply.map(dated), designFlow: farm.design_flow });
  const part = to - from < 3600e3 ? "second" : "minute";
  const item = ({ number, time, cause }) => html("li", { value: number }, html("b", {}, moment(time, part)), " ", sentence(cause));
  setChildren("regroups", regroups.slice(-MOST_REGROUPS).map(item));
  showTurns(joinRunning(turns), part);
  showGroups(data.groups, new Map(farm.valves.map(([id, , , flow]) => [id, flow])));
}

const names = (valves) => html("span", {}, ...valves.flatMap((valve) => [html("span", { class: "id" }, valve), " "]));

function showGroups(groups, flows) {
  const flow = (valves) => valves.reduce((total, valve) => total + (flows.get(valve) ?? 0), 0);
  const row = (valves, index) => tableRow("td", [index + 1, names(valves), amount(flow(valves))]);
  byId("groups-part").hidden = !groups.length;
  setChildren("groups", [tableRow("th", [say("group"), say("valves"), "m³/h"]), ...groups.map(row)]);
}

function span(past, coming, cycle, now) {
  const choice = byId("span").value;
  const turns = choice === "turns" ? [...past.slice(-TURNS_AROUND_NOW), ...coming.slice(0, TURNS_AROUND_NOW)] : [...past, ...coming];
  const from = choice === "cycle" && cycle ? Date.parse(cycle.started) : Math.min(turns[0]?.start ?? now - 3600e3, now);
  const isOver = choice === "cycle" && cycle?.ended;
  const to = isOver ? Date.parse(cycle.ended) : Math.max(turns.at(-1)?.end ?? now, now);
  return [from, Math.max(to, from + 1000)];
}

/** The running turn is both the last of the past and the first to come. */
function joinRunning(turns) {
  const index = turns.findIndex((turn) => turn.isRunning);
  const [running, rest] = [turns[index], turns[index + 1]];
  if (!running || String(running.valves) !== String(rest?.valves)) return turns;
  return [...turns.slice(0, index), { ...running, end: rest.end }, ...turns.slice(index + 2)];
}

function showTurns(turns, part) {
  const row = ({ start, end, flow, valves, kind, isRunning }) => {
    const begins = html("span", {}, timePart(start, "day"), " ", html("b", {}, timePart(start, part)));
    const when = isRunning ? html("span", {}, html("b", {}, `▶ ${say("now")}`), " ", begins) : begins;
    return tableRow("td", [when, names(valves), duration((end - start) / 1000), amount(flow)], { class: isRunning ? "running" : kind });
  };
  const heading = tableRow("th", [say("from"), say("valves"), say("lasts"), "m³/h"]);
  setChildren("turns", turns.length ? [heading, ...turns.map(row)] : [html("caption", {}, say("no_turns"))]);
}

// The first tab: what runs, the map, and the commands.

import { command } from "./client.js";
import { ask, byId, html, setBar, setChildren, setText, toast } from "./dom.js";
import { FieldMap } from "./map.js";
import { amount, duration, language, moment, say, sentence, typedNumber } from "./speech.js";
import { overrideText, ValvePanel } from "./valve.js";

const MOST_CHIPS = 40;
const MOST_ALARMS = 100;
const MOST_OVERRIDES = 100;
const ASKING_FIRST = ["stop", "skip"];

const map = new FieldMap((valve) => panel.open(valve));
const panel = new ValvePanel(map);
let spoken;

export const chosenValve = () => panel.valve?.id;

export function showFarm(farm) {
  byId("valve").close();
  panel.valve = spoken = null;
  map.draw(farm);
  byId("valve-ids").replaceChildren(...farm.valves.map(([id]) => html("option", { value: id })));
  byId("power").form.hidden = !farm.takes_power;
}

export function showNow(live) {
  const { status } = live;
  showAlarms(status.alarms);
  showSummary(status);
  map.update(live.valves, spoken !== language);
  spoken = language;
  panel.show(live);
  byId("next-part").hidden = !status.next.length;
  setChildren("next", chips(status.next));
  byId("overrides-part").hidden = !status.overrides.length;
  const row = (override) => html("li", {}, chip(override.valve), overrideText(override));
  setChildren("overrides", listed(status.overrides, MOST_OVERRIDES, row, "li", "and_more"));
  document.querySelector("[data-command=start]").disabled = Boolean(status.cycle);
  document.querySelector("[data-command=skip]").disabled = !status.cycle;
  document.querySelector("[data-command=resume]").classList.toggle("primary", status.state === "paused");
}

function showAlarms(alarms) {
  const row = ({ message, since }) =>
    html("li", {}, html("b", {}, `⚠ ${say("alarm")} `), sentence(message), " ", html("small", {}, say("since", { time: moment(since) })));
  const pumpFirst = [...alarms].sort((a, b) => (a.valve !== null) - (b.valve !== null));
  setChildren("alarms", listed(pumpFirst, MOST_ALARMS, row, "li", "more_alarms"));
}

function showSummary(status) {
  const { cycle, drawn_flow: drawn, available_flow: available } = status;
  const left = status.open.length && status.seconds_left !== null;
  byId("summary").dataset.state = status.state;
  setText("state", say(`state_${status.state}`));
  setText("left", left && say("left", { time: duration(Math.ceil(status.seconds_left)) }));
  setText("reason", status.reason && sentence(status.reason));
  setChildren("open", chips(status.open));
  setText("flow", say("flow", { drawn: amount(drawn), available: amount(available) }));
  setText("pump", status.pump && say(`pump_${status.pump}`));
  setBar(byId("flow-bar"), drawn / available);
  setText("next-start", status.next_start && say("next_start", { time: moment(status.next_start) }));
  byId("cycle-part").hidden = !cycle;
  if (!cycle) return;
  setText("cycle", say("cycle_done", { number: cycle.number, percent: Math.floor(100 * cycle.progress) }));
  setText("cycle-end", cycle.ends ? say("ends", { time: moment(cycle.ends) }) : say("end_unknown"));
  setBar(byId("cycle-bar"), cycle.progress);
}

function listed(items, most, build, tag, more) {
  const rest = items.length > most ? [html(tag, {}, say(more, { count: items.length - most }))] : [];
  return [...items.slice(0, most).map(build), ...rest];
}

const chip = (id) => html("button", { "data-chip": id }, id);
const chips = (ids) => listed(ids, MOST_CHIPS, chip, "span", "and_more");

function find(id) {
  const simple = (text) => text.normalize("NFKC").trim().toLowerCase();
  return map.valves.find((valve) => valve.id === id) ?? map.valves.find((valve) => simple(valve.id) === simple(id));
}

async function send(name, fields) {
  const { done, message } = await command(name, fields);
  toast(message, !done);
  return done;
}

function confirmed(name) {
  setText("confirm-title", say(`ask_${name}`));
  setText("confirm-text", say(`explain_${name}`));
  setText("confirm-yes", say(name));
  return ask(byId("confirm"));
}

byId("confirm-yes").onclick = () => byId("confirm").close("yes");

byId("tab-now").addEventListener("click", async ({ target: { dataset } }) => {
  if (dataset.chip) panel.open(find(dataset.chip), !map.viewport.isWhole);
  if (dataset.command && (!ASKING_FIRST.includes(dataset.command) || (await confirmed(dataset.command)))) {
    send(dataset.command);
  }
});

byId("find").onsubmit = (event) => {
  event.preventDefault();
  const input = byId("find-id");
  const valve = find(input.value);
  if (!valve) return toast(say("no_such_valve", { valve: input.value }), true);
  input.value = "";
  input.blur();
  byId("field").scrollIntoView({ block: "start" });
  panel.open(valve, true);
};

// A choice from the list of ids comes as an input event that no key made.
byId("find-id").oninput = ({ inputType, target }) => {
  if ((inputType ?? "insertReplacementText") === "insertReplacementText" && find(target.value)) target.form.requestSubmit();
};

for (const form of document.querySelectorAll("[data-reading]")) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    const value = typedNumber(form.elements[0].value);
    if (value === null) toast(say("not_a_number"), true);
    else if (await send(form.dataset.reading, { value })) form.reset();
  };
}

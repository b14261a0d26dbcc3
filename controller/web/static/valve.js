// One valve's panel: its state, and open, hold and release.

import { command } from "./client.js";
import { byId, html, setChildren, setText, shape, toast } from "./dom.js";
import { STATES } from "./map.js";
import { amount, duration, moment, say, sentence, typedNumber } from "./speech.js";

export function overrideText({ kind, until }) {
  return until ? say(`override_${kind}`, { time: moment(until) }) : say("override_held");
}

export class ValvePanel {
  constructor(map) {
    this.map = map;
    byId("valve").addEventListener("close", () => byId("valve").open || map.select((this.valve = null)));
    byId("valve-before").onclick = () => this.step(-1);
    byId("valve-after").onclick = () => this.step(1);
    byId("valve-hold").onclick = () => this.send("close");
    byId("valve-release").onclick = () => this.send("release");
    byId("valve-open").onsubmit = (event) => {
      event.preventDefault();
      const length = typedNumber(byId("valve-length").value);
      if (length === null) setText("valve-reply", say("not_a_number"));
      else this.send("open", { for: length * byId("valve-unit").value });
    };
  }

  open(valve, bringIntoSight = false) {
    this.valve = valve;
    this.map.select(valve, bringIntoSight);
    setText("valve-reply", "");
    this.show(this.live);
    if (!byId("valve").open) byId("valve").showModal();
  }

  step(by) {
    const valves = this.map.valves;
    this.open(valves.at((valves.indexOf(this.valve) + by) % valves.length), !this.map.viewport.isWhole);
  }

  show(live) {
    this.live = live;
    if (!this.valve) return;
    const { id, flow, letter } = this.valve;
    const override = live.status.overrides.find((each) => each.valve === id);
    const alarms = live.status.alarms.filter((alarm) => alarm.valve === id);
    const owed = live.owedTo === id && live.owed ? [say("owed", { time: duration(live.owed) })] : [];
    const state = [say(`valve_${STATES[letter]}`), ...(override ? [overrideText(override)] : [])];
    setText("valve-title", say("valve_named", { valve: id }));
    setChildren("valve-state", [shape(STATES[letter]), html("b", {}, state.join(" · "))]);
    setText("valve-facts", [`${amount(flow)} m³/h`, ...owed, ...alarms.map((a) => sentence(a.message))].join(" · "));
    byId("valve-release").disabled = !override;
  }

  async send(name, fields) {
    const { done, message } = await command(name, { valves: [this.valve.id], ...fields });
    if (!done && byId("valve").open) return setText("valve-reply", message);
    byId("valve").close();
    toast(message, !done);
  }
}

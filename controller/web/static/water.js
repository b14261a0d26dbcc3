// The water tab: what each valve was given in a cycle.

import { load } from "./client.js";
import { bar, byId, html, setChildren, tableRow } from "./dom.js";
import { amount, duration, say, timePart } from "./speech.js";

let chosen = null; // null follows the newest cycle

byId("water-cycle").oninput = ({ target }) => (chosen = target.selectedIndex ? target.value : null);

export async function showWater() {
  const asked = chosen;
  const data = await load("page/water", { cycle: asked });
  if (!data || asked !== chosen) return;
  const option = ({ number, started }) => html("option", { value: number }, `${say("cycle", { number })} · ${timePart(started, "day")}`);
  setChildren("water-cycle", data.cycles.reverse().map(option));
  Object.assign(byId("water-cycle"), { value: data.cycle, hidden: !data.cycles.length });
  if (!data.doses.length) return setChildren("doses", [html("caption", {}, say("no_cycles"))]);

  const isMetered = data.doses.some((dose) => dose[4] !== null);
  const sum = (column) => data.doses.reduce((total, dose) => total + dose[column], 0);
  const row = ([valve, planned, hours, volume, metered], attributes) => {
    const times = attributes ? ["", ""] : [duration(3600 * planned), duration(3600 * hours)];
    const cells = [valve, bar(hours / planned), ...times, amount(volume)];
    return tableRow("td", isMetered ? [...cells, amount(metered ?? 0)] : cells, attributes);
  };
  setChildren("doses", [
    tableRow("th", [say("valve"), "", say("planned"), say("given"), "m³", ...(isMetered ? [say("metered")] : [])]),
    row([say("total"), ...[1, 2, 3, 4].map(sum)], { class: "total" }),
    ...data.doses.map((dose) => row(dose)),
  ]);
}

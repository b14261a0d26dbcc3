// The chosen language, and numbers and times written in it.

import { WORDS } from "./words.js";

export let language = remembered() ?? preferred();
let timeZone = "UTC";
const formats = new Map();

function preferred() {
  const codes = navigator.languages.map((tag) => tag.slice(0, 2).toLowerCase());
  return codes.find((code) => code in WORDS) ?? "en";
}

function remembered() {
  try {
    return Object.keys(WORDS).find((code) => code === localStorage.language);
  } catch {
    return undefined; // the browser forbids storage
  }
}

export function switchLanguage() {
  language = language === "en" ? "zh" : "en";
  formats.clear();
  try {
    localStorage.language = language;
  } catch {
    // The choice then lasts until the page is closed.
  }
}

export function translatePage() {
  document.documentElement.lang = language === "zh" ? "zh-Hans" : "en";
  for (const node of document.querySelectorAll("[data-word]")) node.textContent = say(node.dataset.word);
  for (const node of document.querySelectorAll("[data-label]")) {
    node.setAttribute("aria-label", say(node.dataset.label));
    if ("placeholder" in node) node.placeholder = say(node.dataset.label);
  }
}

export function say(word, values = {}) {
  return WORDS[language][word].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

/** Times are the farm's, wherever the phone thinks it is. */
export function useZone(zone) {
  try {
    timeZone = new Intl.DateTimeFormat("en", { timeZone: zone }).resolvedOptions().timeZone;
  } catch {
    timeZone = "UTC";
  }
  formats.clear();
}

const PARTS = {
  day: { day: "numeric", month: "short" },
  minute: { hour: "2-digit", minute: "2-digit" },
  second: { hour: "2-digit", minute: "2-digit", second: "2-digit" },
};

export function timePart(time, part) {
  if (!formats.has(part)) {
    const locale = language === "zh" ? "zh-CN" : "en-GB";
    formats.set(part, new Intl.DateTimeFormat(locale, { ...PARTS[part], hourCycle: "h23", timeZone }));
  }
  return formats.get(part).format(new Date(time));
}

export const moment = (time, part = "minute") => `${timePart(time, "day")} ${timePart(time, part)}`;

export function duration(seconds) {
  if (seconds < 10) return say("s", { count: amount(seconds) });
  let rest = seconds < 3600 ? Math.round(seconds) : Math.round(seconds / 60) * 60;
  const parts = [];
  for (const [unit, size] of [["d", 86400], ["h", 3600], ["min", 60], ["s", 1]]) {
    if (rest >= size) parts.push(say(unit, { count: Math.floor(rest / size) }));
    rest %= size;
  }
  return parts.join(language === "zh" ? "" : " ");
}

export const amount = (value) => String(+value.toFixed(value >= 1 ? 1 : 2));

export const sentence = (text) => text.replace(/^(?!dripturn)[a-z]/, (letter) => letter.toUpperCase());

/** Null unless it is plainly a number: "1,500" could be read in two ways. */
export function typedNumber(text) {
  const plain = text.normalize("NFKC").trim().replace(/,(?!\d{3}$)/, ".");
  return /^(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : null;
}

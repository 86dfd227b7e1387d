// Draws what the command says. Symbols and text only ever go into textContent.

import { say } from "./texts.js";

export const byId = (id) => document.getElementById(id);

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `600 100px ${getComputedStyle(document.body).fontFamily}`;

let keys = new Map();
let cells = [];
let lit = [];
let spokenTimer;

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Return the width of some words, as a multiple of their font's size. */
const widthOf = (words) => Math.max(1.2, ruler.measureText(words).width / 100);

function label(key, text) {
  write(key.cell.firstChild, text);
  key.cell.style.setProperty("--width", widthOf(text));
  // A phrase wraps, so its area and its longest word set its size.
  key.cell.style.setProperty("--side", Math.sqrt(widthOf(text)));
  key.cell.style.setProperty("--word", Math.max(...text.split(" ").map(widthOf)));
}

export function build(setup) {
  const matrix = byId("matrix");
  matrix.dataset.kind = setup.kind;
  const widths = setup.rows[0].map(() => 1);
  keys = new Map();
  matrix.replaceChildren();
  for (const row of setup.rows) {
    row.forEach(([symbol, text], column) => {
      const isWord = setup.wordKeys.includes(symbol);
      const key = { cell: element("div", "", "key"), text, isWord };
      key.acts = setup.actingKeys.includes(symbol);
      key.cell.dataset.symbol = symbol;
      key.cell.append(element("span"));
      key.cell.classList.toggle("wide", isWord || [...text].length > 3);
      key.cell.classList.toggle("low", /^[.,]$/.test(text));
      key.cell.classList.toggle("small", /^[.,'’\-]$/.test(text));
      key.cell.classList.toggle("high", /^['’]$/.test(text));
      if (isWord) widths[column] = 2.6;
      keys.set(symbol, key);
      matrix.append(key.cell);
    });
  }
  matrix.style.gridTemplateColumns = widths.map((w) => `minmax(0, ${w}fr)`).join(" ");
  cells = [...matrix.children];
}

export function light(group) {
  for (const cell of lit) cell.classList.remove("lit");
  lit = group === null ? [] : group.map((place) => cells[place]).filter(Boolean);
  for (const cell of lit) cell.classList.add("lit");
}

export function showStatus(status, running, cue = null, title = null) {
  const [name, hint] = ["status", "hint"].map((kind) => say(`${kind}_${status.replace(" ", "_")}`));
  byId("status").dataset.status = status;
  write(byId("status"), name || byId("status").dataset.otherwise);
  const cued = status === "copying" || status === "testing";
  write(byId("hint").firstChild, cued ? `${hint} ${keys.get(cue)?.text}` : hint || (title ?? ""));
  byId("hint").classList.toggle("title", !hint);
  byId("hint").style.setProperty("--width", widthOf(byId("hint").textContent));
  byId("matrix").hidden = !running;
  byId("panel").hidden = running;
  const toggle = byId("toggle");
  toggle.disabled = ["lost", "busy", "finished"].includes(status);
  toggle.classList.toggle("go", !running && !toggle.disabled);
  write(toggle.firstChild, say(running ? "pause" : "start"));
}

export function showState(state) {
  showStatus(state.status, state.running, state.cue, state.title);
  byId("electrodes").hidden = !state.badChannels.length;
  write(byId("electrodes"), say("check_electrode", { names: state.badChannels.join(", ") }));
  showWarning("caution", state.caution);
  byId("accept").hidden = !state.mayAcceptWiring;
  byId("simulated").hidden = !state.simulated;
  document.body.dataset.look = state.look;
  write(byId("folder"), state.folder ? say("saved_in", { folder: state.folder }) : say("not_recorded"));
  showWarning("person", state.person);
  showWarning("stranger", state.isNewPerson && `${state.person}: ${say("new_profile")}`);
  const before = byId("text").textContent;
  write(byId("final"), state.final);
  write(byId("open"), state.open);
  write(byId("unread"), "•".repeat(state.unread));
  if (byId("text").textContent !== before) {
    byId("text").scrollTop = byId("text").scrollHeight;
  }
  const words = new Map(Object.entries(state.words));
  for (const [symbol, key] of keys) {
    label(key, key.isWord ? (words.get(symbol) ?? "") : key.text);
    key.cell.classList.toggle("off", key.acts && state.learning && symbol !== state.cue);
    key.cell.classList.toggle("cue", symbol === state.cue);
    key.cell.classList.toggle("chosen", symbol === state.chosen);
  }
  for (const input of byId("timing").querySelectorAll("input")) {
    if (input !== document.activeElement || state.running) {
      input.value = Math.round(1000 * state.timing[input.name]);
    }
  }
}

export function showVoices(names, chosen) {
  const options = [...(chosen === undefined ? [""] : []), ...names].map((name) => new Option(name, name));
  byId("voices").replaceChildren(...options);
  byId("voices").value = chosen ?? "";
}

/** Show a warning where nothing covers it, or with a false value none. */
export function showWarning(id, text) {
  byId(id).hidden = !text;
  write(byId(id), text || "");
}

/** Cover the keys with what was said, for a listener who cannot hear it. */
export function showSpoken(text, seconds) {
  const spoken = byId("spoken");
  write(spoken, text.slice(-400));
  const byLength = Math.min(18, 80 / Math.sqrt(spoken.textContent.length));
  const byWord = 84 / Math.max(...spoken.textContent.split(/\s/).map(widthOf));
  spoken.style.fontSize = `min(${byLength}vmin, max(${byWord}vw, 1.5rem))`;
  spoken.hidden = false;
  clearTimeout(spokenTimer);
  spokenTimer = setTimeout(() => (spoken.hidden = true), 1000 * seconds);
}

export function showAlert(text) {
  byId("alert").hidden = !text;
  write(byId("cause"), text ?? "");
}

export function showQuality(channels) {
  const items = channels.map(([name, verdict, size]) => {
    const good = verdict === "good";
    const word = say(`channel_${verdict.replace(" ", "_")}`);
    const text = size === null ? word : `${word}, ${size.toFixed(size < 1 ? 1 : 0)} µV`;
    const item = element("li", text, good ? "good" : "");
    item.prepend(element("b", name));
    return item;
  });
  byId("channels").replaceChildren(...items);
  const count = items.filter((item) => item.className).length;
  write(byId("summary"), items.length ? say("good_channels", { good: count, all: items.length }) : "");
}

export function showMeasured({ period, shown, late }, error) {
  const parts = [say("screen_rate", { hz: Math.round(1000 / period) })];
  if (error !== null) parts.push(say("clocks", { ms: (1000 * error).toFixed(1) }));
  if (shown) parts.push(say("late_flashes", { late, all: shown }));
  write(byId("measured"), parts.join(" · "));
}

export function showNotice(text) {
  write(byId("notice"), text);
}

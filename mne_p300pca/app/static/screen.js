// Draws what the command says. Symbols and text only ever go into textContent.

export const byId = (id) => document.getElementById(id);

const STATUS = {
  ready: ["Ready", "Nothing flashes until you start."],
  paused: ["Paused", "An interrupted letter starts again."],
  learning: ["Learning", "Spell as usual, one letter for each dot. They appear once it knows you."],
  copying: ["Learning", "Count the flashes of the framed key:"],
  typing: ["Typing", "Count the flashes of the key that you want."],
  waiting: ["Waiting for attention", "Nothing is typed while you look away."],
  "no signal": ["Waiting for EEG", "It goes on by itself when the signal is back."],
  "bad signal": ["Bad signal", "Check the electrodes. It goes on by itself."],
  interrupted: ["Interrupted", "It goes on by itself as soon as it can."],
  asking: ["Please confirm", ""],
  phrases: ["Phrases", ""],
  asleep: ["Asleep", ""],
  testing: ["Copy test", "Count the flashes of the framed key:"],
  finished: ["Finished", "The result is in the terminal."],
  lost: ["Not connected", "The program has ended, or does not answer. Trying again."],
  busy: ["Open elsewhere", "Another page is typing. Close it, and reload this one."],
};

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `600 100px ${getComputedStyle(document.body).fontFamily}`;

let keys = new Map();
let cells = [];
let lit = [];
let spokenTimer;

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function label(key, text) {
  write(key.cell.firstChild, text);
  key.cell.style.setProperty("--width", Math.max(1.2, ruler.measureText(text).width / 100));
}

export function showSetup(setup) {
  byId("simulated").hidden = !setup.simulated;
  write(byId("folder"), setup.saved);
  document.body.dataset.look = setup.look;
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
  lit = group === null ? [] : group.map((place) => cells[place]);
  for (const cell of lit) cell.classList.add("lit");
}

export function showStatus(status, running, cue = null, title = null) {
  const [name, hint] = STATUS[status];
  byId("status").dataset.status = status;
  write(byId("status"), name);
  const cued = status === "copying" || status === "testing";
  write(byId("hint"), cued ? `${hint} ${keys.get(cue).text}` : hint || title);
  byId("hint").classList.toggle("title", !hint);
  byId("matrix").hidden = !running;
  byId("panel").hidden = running;
  const toggle = byId("toggle");
  toggle.disabled = status === "lost" || status === "busy";
  toggle.classList.toggle("go", !running);
  write(toggle.firstChild, running ? "Pause" : "Start");
}

export function showState(state) {
  showStatus(state.status, state.running, state.cue, state.title);
  byId("electrodes").hidden = !state.badChannels.length;
  write(byId("electrodes"), `Check electrode ${state.badChannels.join(", ")}`);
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

export function showPhrases(labels, remove) {
  const items = labels.map((text, number) => {
    const button = element("button", "×");
    button.ariaLabel = `Remove ${text}`;
    button.addEventListener("click", () => remove(number));
    const item = element("li", text);
    item.append(button);
    return item;
  });
  byId("phrases").replaceChildren(...items);
}

/** Cover the keys with what was said, for a listener who cannot hear it. */
export function showSpoken(text, seconds) {
  const spoken = byId("spoken");
  write(spoken, text.slice(-400));
  spoken.style.fontSize = `${Math.min(18, 80 / Math.sqrt(spoken.textContent.length))}vmin`;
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
    const text = size === null ? verdict : `${verdict}, ${size.toFixed(size < 1 ? 1 : 0)} µV`;
    const item = element("li", text, good ? "good" : "");
    item.prepend(element("b", name));
    return item;
  });
  byId("channels").replaceChildren(...items);
  const count = items.filter((item) => item.className).length;
  write(byId("summary"), items.length ? `${count} of ${items.length} channels are good` : "");
}

export function showMeasured({ period, shown, late }, error) {
  const parts = [`screen at ${Math.round(1000 / period)} Hz`];
  if (error !== null) parts.push(`clocks agree within ${(1000 * error).toFixed(1)} ms`);
  if (shown) parts.push(`${late} of ${shown} flashes late`);
  write(byId("measured"), parts.join(" · "));
}

export function showNotice(text) {
  write(byId("notice"), text);
}

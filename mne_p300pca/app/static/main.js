// Joins the connection, the flashes, the screen and the helper's controls.

import { Flasher } from "./flasher.js";
import { Link } from "./link.js";
import * as screen from "./screen.js";
import * as sound from "./sound.js";

const { byId } = screen;
/** The milliseconds without the command after which the alarm sounds. */
const ALARM_AFTER = 60_000;
let state = null;
let voiceLanguage = "en";
/** Whether the session was running when it was last heard of. */
let running = false;
/** Whether a helper has paused, and the command has not confirmed that yet. */
let pausing = false;
let calling = false;
let lostAlarm = null;
let lostTimer = null;
let spokenCount = null;
let wakeLock = null;
let noticeTimer;
/** What the page itself has to say, for a few seconds. */
let ownNotice = "";

const flasher = new Flasher(screen.light, (trial, number, time) => {
  if (!document.hidden) link.send({ type: "shown", trial, number, time: time / 1000 });
});
const link = new Link(receive, lose);

function receive(message) {
  if (message.type === "setup") {
    screen.showSetup(message);
    voiceLanguage = message.language ?? navigator.language.split("-")[0];
    if (document.hidden) link.send({ type: "hidden" });
  } else if (message.type === "keys") {
    screen.build(message);
  } else if (message.type === "phrases") {
    screen.showPhrases(message.labels, (number) => link.send({ type: "removePhrase", number }));
  } else if (message.type === "trial" && state && !pausing) {
    flasher.run(message.number, [], state.timing);
  } else if (message.type === "slot") {
    flasher.add(message.trial, message.keys.length ? message.keys : null);
  } else if (message.type === "quality") {
    showAlerts();
    if (state?.running) return;
    screen.showQuality(message.channels);
    screen.showMeasured(flasher, link.error);
  } else if (message.type === "state") {
    takeState(message);
  }
}

function takeState(message) {
  state = message;
  pausing &&= state.running;
  if (pausing) link.send({ type: "pause" });
  running = state.running;
  calling = state.calling;
  clearTimeout(lostTimer);
  lostTimer = lostAlarm = null;
  if (state.trial !== flasher.number) flasher.stop();
  keepAwake();
  screen.showState(state);
  screen.showNotice(ownNotice || state.notice);
  showAlerts();
  const [count, text, seconds] = state.speech;
  if (spokenCount !== null && count > spokenCount) {
    sound.say(text, voiceLanguage);
    screen.showSpoken(text, seconds);
  }
  spokenCount = count;
}

function lose(busy) {
  flasher.stop();
  if (state?.status === "finished") return;
  state = null;
  screen.showStatus(busy ? "busy" : "lost", false);
  screen.showQuality([]);
  screen.showNotice("");
  if (running && !busy && !pausing) {
    lostTimer ??= setTimeout(() => {
      lostAlarm = "The speller's program has ended, or does not answer.";
      showAlerts();
    }, ALARM_AFTER);
  }
}

function showAlerts() {
  const alarm = lostAlarm ?? state?.alarm ?? null;
  sound.sound(calling ? "call" : alarm ? "alarm" : null);
  screen.showAlert(calling ? "Help is needed" : alarm && `Alarm: ${alarm}`);
  byId("mute").hidden = !running || sound.canSound();
  byId("voiceless").hidden = sound.localVoices().length > 0;
}

function answer() {
  link.send({ type: "answer" });
  calling = false;
  lostAlarm = null;
  if (state) state.alarm = null;
  showAlerts();
}

/** The person touches nothing, so the screen would go to sleep. */
function keepAwake() {
  if (running && !document.hidden) {
    wakeLock ??= navigator.wakeLock?.request("screen").catch(() => null);
  } else {
    wakeLock?.then((lock) => lock?.release());
    wakeLock = null;
  }
}

function pause() {
  pausing = running;
  flasher.stop();
  clearTimeout(lostTimer);
  link.send({ type: "pause" });
}

function toggle() {
  if (running) return pause();
  if (!state || document.hidden) return;
  document.activeElement?.blur(); // a timing that is being typed goes first
  link.send({ type: "start" });
}

function tell(notice) {
  ownNotice = notice;
  screen.showNotice(notice || (state?.notice ?? ""));
  clearTimeout(noticeTimer);
  if (notice) noticeTimer = setTimeout(() => tell(""), 4000);
}

const text = () => byId("final").textContent + byId("open").textContent;

async function full() {
  try {
    if (document.fullscreenElement) await document.exitFullscreen();
    else await document.documentElement.requestFullscreen();
  } catch {
    tell("This browser does not allow full screen.");
  }
}

async function copy() {
  try {
    await navigator.clipboard.writeText(text());
    tell("Copied.");
  } catch {
    tell("This browser does not allow copying. Select the text instead.");
  }
}

function speak() {
  if (!sound.say(text(), voiceLanguage)) tell("This computer has no voice installed.");
}

sound.localVoices(); // the first call starts loading them
sound.unlock();
for (const kind of ["click", "keydown"]) addEventListener(kind, sound.unlock, true);

const SHORTCUTS = new Map([[" ", toggle], ["escape", pause], ["a", answer], ["f", full], ["c", copy], ["s", speak]]);
for (const [id, action] of Object.entries({ toggle, answer, full, copy, speak })) {
  byId(id).addEventListener("click", () => action());
}
addEventListener("keydown", (event) => {
  const action = SHORTCUTS.get(event.key?.toLowerCase());
  if (event.target.type === "text") return;
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (!event.repeat) action();
});
// Some browsers would click the focused button as well.
addEventListener("keyup", (event) => {
  if (event.key === " " && event.target.type !== "text") event.preventDefault();
});
document.addEventListener("visibilitychange", () => {
  flasher.stop();
  keepAwake();
  link.send({ type: document.hidden ? "hidden" : "visible" });
});

function addPhrase() {
  link.send({ type: "addPhrase", text: byId("phrase").value });
  byId("phrase").value = "";
}
byId("add").addEventListener("click", addPhrase);
byId("phrase").addEventListener("keydown", (event) => event.key === "Enter" && addPhrase());
byId("timing").addEventListener("change", () => {
  const inputs = [...byId("timing").querySelectorAll("input")];
  const seconds = inputs.map((input) => [input.name, Math.max(0, Math.min(input.value, 1e6)) / 1000]);
  link.send({ type: "timing", ...Object.fromEntries(seconds) });
});

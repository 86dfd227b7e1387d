// Joins the connection, the flashes, the screen and the helper's controls.

import { keepAwake, maySleep } from "./awake.js";
import { Flasher } from "./flasher.js";
import { Link } from "./link.js";
import { enablePhrases, setUpPhrases, showPhrases } from "./phrases.js";
import * as screen from "./screen.js";
import * as sound from "./sound.js";
import { say, setTexts } from "./texts.js";

const { byId } = screen;
/** The milliseconds without the command after which the alarm sounds. */
const ALARM_AFTER = 60_000;
/** The command's last word on everything. It stays when the connection is lost. */
let state = null;
let connected = false;
/** Whether a helper has paused, and the command has not confirmed that yet. */
let pausing = false;
let lostTimer = null;
let lostAlarm = false;
let spokenCount = null;
/** Whether the command has taken the last text to say, and whether the page's voice is broken. */
let programSpoke = false;
let voiceFailed = false;
/** The last selection that was begun, which must never begin twice. */
let lastTrial = null;
/** The parts of the state that are on the screen, as text. */
let drawn = {};
let reported = "";
let noticeTimer;
/** What the page itself has to say, for a few seconds. */
let ownNotice = "";

const flasher = new Flasher(screen.light, (trial, number, time) => {
  if (!document.hidden) link.send({ type: "shown", trial, number, time: time / 1000 });
});
const link = new Link(receive, lose);
const isRunning = () => state?.running ?? false;
const voice = () => sound.voiceFor(state?.language ?? "en", state?.voice);

function receive(message) {
  if (message.type === "state") {
    takeState(message);
  } else if (message.type === "slot") {
    flasher.add(message.trial, message.keys.length ? message.keys : null);
  } else if (message.type === "quality" && connected && !isRunning()) {
    screen.showQuality(message.channels);
    screen.showMeasured(flasher, link.error);
  }
}

function isNew(part, value) {
  const before = drawn[part];
  drawn[part] = JSON.stringify(value);
  return drawn[part] !== before;
}

/** Draw the whole state. The keys and their selection come together, so always fit. */
function takeState(message) {
  if (!connected && document.hidden) link.send({ type: "hidden" });
  state = message;
  connected = true;
  clearTimeout(lostTimer);
  lostTimer = null;
  lostAlarm = false;
  pausing &&= state.running;
  if (pausing) link.send({ type: "pause" });
  if (state.trial !== flasher.number) flasher.stop();
  if (isNew("texts", state.texts)) setTexts(state.texts);
  watch(); // first, so that no error in drawing can keep a call from sounding

  if (isNew("keys", state.keys)) screen.build(state.keys);
  if (isNew("phrases", [state.phrases, state.speeches])) showPhrases(state.phrases, state.speeches);
  enablePhrases(true, state.canUndo);
  screen.showState(state);
  screen.showNotice(ownNotice || state.notice);
  if (state.trial !== null && state.trial !== lastTrial && !pausing) {
    lastTrial = state.trial;
    flasher.run(state.trial, [], state.timing);
  }
  const [count, text, seconds] = state.speech;
  const isSpoken = spokenCount !== null && count > spokenCount;
  const isHandedBack = spokenCount === count && programSpoke;
  spokenCount = count;
  programSpoke = state.programSpoke;
  if ((isSpoken || isHandedBack) && !programSpoke) {
    sound.say(text, voice(), () => failOver({ type: "speechFailed" }));
  }
  if (isSpoken) screen.showSpoken(text, seconds);
}

/** Let the command speak, now and from now on. */
function failOver(message) {
  voiceFailed = true;
  watch();
  link.send(message);
}

/** A second tab cannot type, but it shows its words and sounds a call. */
async function glance() {
  const seen = await fetch("glance").then((answer) => answer.json()).catch(() => null);
  if (seen?.texts) {
    if (isNew("texts", seen.texts)) setTexts(seen.texts);
    screen.showStatus("busy", false);
    sound.sound(seen.calling ? "call" : seen.alarm ? "alarm" : null);
    screen.showAlert(seen.calling ? say("help") : seen.alarm && say("alarm", { cause: seen.alarm }));
  }
  setTimeout(glance, 1000);
}

function lose(busy) {
  flasher.stop();
  connected = false;
  spokenCount = lastTrial = null;
  reported = "";
  if (state?.status === "finished") return;
  if (busy) {
    state = null;
    byId("answer").hidden = true;
    glance();
  }
  if (state || busy) screen.showStatus(busy ? "busy" : "lost", false);
  screen.showQuality([]);
  screen.showNotice(ownNotice);
  enablePhrases(false);
  awaitTheProgram();
  watch();
}

function awaitTheProgram() {
  if (connected || !isRunning() || pausing) {
    clearTimeout(lostTimer);
    lostTimer = null;
    lostAlarm = false;
  } else {
    lostTimer ??= setTimeout(() => {
      lostAlarm = true;
      watch();
    }, ALARM_AFTER);
  }
}

/** Sound and show the call and the alarm, and say what the page cannot do. */
function watch() {
  if (state === null) return;
  const alarm = lostAlarm ? say("program_gone") : state.alarm;
  const alert = state.calling ? say("help") : alarm && say("alarm", { cause: alarm });
  sound.sound(state.calling ? "call" : alarm ? "alarm" : null);
  screen.showAlert(alert);
  keepAwake(isRunning() && !document.hidden);

  const canSound = sound.canSound();
  const instead = connected ? `mute_${state.ownSound}` : "mute_nothing";
  screen.showWarning("mute", (isRunning() || alert) && !canSound && `${say("mute")} ${say(instead)}`);
  screen.showWarning("sleepy", maySleep() && say("may_sleep"));
  screen.showWarning("stay", connected && state.running && state.learning && say("stay"));
  screen.showWarning("voiceless", (!voice() || voiceFailed) && `${say("no_voice")} ${state.ownVoice ? say("program_speaks") : ""}`);
  const voices = sound.localVoices().map((each) => each.name);
  if (isNew("voices", [voices, voice()?.name])) screen.showVoices(voices, voice()?.name);

  const able = { type: "able", sound: +canSound, voice: +(canSound && !!voice() && !voiceFailed) };
  if (connected && JSON.stringify(able) !== reported) {
    reported = JSON.stringify(able);
    link.send(able);
  }
}

function answer() {
  if (!state || !(state.calling || state.alarm || lostAlarm)) return;
  link.sendSurely({ type: "answer" });
  state = { ...state, calling: false, alarm: null };
  clearTimeout(lostTimer);
  lostTimer = null;
  lostAlarm = false;
  awaitTheProgram(); // it sounds again if the program stays away
  watch();
}

/** After any error: draw everything anew, and have the selection begun again. */
function recover() {
  drawn = {};
  flasher.stop();
  setTimeout(() => link.send({ type: document.hidden ? "hidden" : "visible" }), 200);
}

function pause() {
  pausing = isRunning();
  flasher.stop();
  awaitTheProgram();
  link.send({ type: "pause" });
}

function toggle() {
  if (isRunning()) return pause();
  if (!connected || document.hidden || state.status === "finished") return;
  document.activeElement?.blur(); // a timing that is being typed goes first
  link.send({ type: "start" });
}

function tell(notice) {
  ownNotice = notice;
  screen.showNotice(notice || (connected ? state.notice : ""));
  clearTimeout(noticeTimer);
  if (notice) noticeTimer = setTimeout(() => tell(""), 4000);
}

/** Send what a helper has typed or chosen, now or when the command is back. */
function keep(message) {
  link.sendSurely(message);
  if (!connected) tell(say("queued"));
}

const text = () => byId("final").textContent + byId("open").textContent;

async function full() {
  try {
    if (document.fullscreenElement) await document.exitFullscreen();
    else await document.documentElement.requestFullscreen();
  } catch {
    tell(say("no_full_screen"));
  }
}

async function copy() {
  try {
    await navigator.clipboard.writeText(text());
    tell(say("copied"));
  } catch {
    tell(say("no_copying"));
  }
}

/** Speak the text or a sample. Without a voice here, the command says it and it is shown large. */
function speak(sample = false) {
  const words = sample ? say("voice_sample") : text();
  const message = { type: "speak", sample: +sample };
  if (!voiceFailed && sound.say(words, voice(), () => failOver(message))) return;
  if (connected) link.send(message);
  else if (words) screen.showSpoken(words, 5);
}

function setTiming() {
  const inputs = [...byId("timing").querySelectorAll("input")];
  const [flash, interval] = inputs;
  flash.max = Math.max(30, Math.min(1000, interval.value) - 30);
  const wrong = inputs.find((input) => !(+input.value >= input.min && +input.value <= input.max));
  if (wrong) {
    return tell(say("timing_range", { name: say(`timing_${wrong.name}`), low: wrong.min, high: wrong.max }));
  }
  tell("");
  keep({ type: "timing", ...Object.fromEntries(inputs.map((input) => [input.name, input.value / 1000])) });
}

for (const kind of ["error", "unhandledrejection"]) addEventListener(kind, recover);
sound.localVoices(); // the first call starts loading them
sound.unlock();
for (const kind of ["click", "keydown"]) addEventListener(kind, sound.unlock, true);
setInterval(watch, 500);

const SHORTCUTS = new Map([[" ", toggle], ["escape", pause], ["a", answer], ["f", full], ["c", copy], ["s", speak]]);
for (const [id, action] of Object.entries({ toggle, answer, full, copy, speak })) {
  byId(id).addEventListener("click", () => action());
}
/** Space always pauses. But it starts nothing from another control, which it works. */
function isForControl(event) {
  if (isRunning() || event.target === byId("toggle")) return false;
  return event.target.matches?.(event.key === " " ? "input, select, button" : "input[type=text], select");
}
addEventListener("keydown", (event) => {
  const action = SHORTCUTS.get(event.key?.toLowerCase());
  if (!action || isForControl(event) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  // Or some browsers would click the focused button as well.
  if (event.key === " ") document.activeElement?.blur();
  if (!event.repeat) action();
});
document.addEventListener("visibilitychange", () => {
  flasher.stop();
  watch();
  link.send({ type: document.hidden ? "hidden" : "visible" });
});

setUpPhrases(keep);
byId("accept").addEventListener("click", () => link.sendSurely({ type: "acceptWiring" }));
byId("timing").addEventListener("change", setTiming);
byId("voices").addEventListener("change", () => {
  voiceFailed = false;
  keep({ type: "voice", text: byId("voices").value });
});
byId("try").addEventListener("click", () => speak(true));

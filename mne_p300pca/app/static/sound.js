// The voice, and the tones that fetch a helper.

/** The pitch in Hz, and the beeps a second. */
const TONES = { call: [880, 1.2], alarm: [523, 2.5] };
let audio = null;
let playing = null;

/** Browsers allow sound only after a click or a key, so call this on every one. */
export function unlock() {
  audio ??= globalThis.AudioContext ? new AudioContext() : null;
  if (audio?.state === "suspended") audio.resume();
}

export const canSound = () => audio?.state === "running";

/** Sound "call" or "alarm" until told null. It needs no timer, so a hidden page beeps too. */
export function sound(kind) {
  if (kind === (playing?.kind ?? null)) return;
  for (const oscillator of playing?.oscillators ?? []) oscillator.stop();
  playing = null;
  unlock();
  if (kind === null || audio === null) return;
  const [pitch, beeps] = TONES[kind];
  const tone = new OscillatorNode(audio, { frequency: pitch, type: "triangle" });
  const pulse = new OscillatorNode(audio, { frequency: beeps, type: "square" });
  const volume = new GainNode(audio, { gain: 0.4 });
  pulse.connect(new GainNode(audio, { gain: 0.4 })).connect(volume.gain);
  tone.connect(volume).connect(audio.destination);
  playing = { kind, oscillators: [tone, pulse] };
  for (const oscillator of playing.oscillators) oscillator.start();
}

/** Return the voices of this computer. Any other would send the text to a server. */
export function localVoices() {
  return globalThis.speechSynthesis?.getVoices().filter((voice) => voice.localService) ?? [];
}

/** Return the voice that a helper chose, or else the language's own. There may be none. */
export function voiceFor(language, chosen) {
  const voices = localVoices();
  const own = voices.filter((voice) => voice.lang?.toLowerCase().split(/[-_]/)[0] === language);
  return voices.find((voice) => chosen && voice.name === chosen) ?? own.find((voice) => voice.default) ?? own[0];
}

/** Say a text, and tell whether there was a voice for it. If that breaks, `failed` is called. */
export function say(text, voice, failed) {
  if (!voice) return false;
  // Voices spell out words in capitals. In Turkish, the small I has no dot.
  const isTurkic = /^(tr|az)\b/.test(voice.lang);
  const utterance = new SpeechSynthesisUtterance(text.toLocaleLowerCase(isTurkic ? "tr" : "en"));
  // The next text cuts this one short, which is no failure.
  utterance.onerror = (event) => ["canceled", "interrupted"].includes(event.error) || failed();
  try {
    utterance.voice = voice;
    utterance.lang = voice.lang;
    speechSynthesis.cancel();
    speechSynthesis.speak(utterance);
  } catch {
    failed();
  }
  return true;
}

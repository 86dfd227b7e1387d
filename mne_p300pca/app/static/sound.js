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

/** Say a text, and tell whether there was a voice for it. */
export function say(text, language) {
  const voices = localVoices();
  if (!voices.length) return false;
  // Voices spell out words in capitals.
  const utterance = new SpeechSynthesisUtterance(text.toLowerCase());
  utterance.voice = voices.find((voice) => voice.lang.startsWith(language)) ?? voices[0];
  speechSynthesis.cancel();
  speechSynthesis.speak(utterance);
  return true;
}

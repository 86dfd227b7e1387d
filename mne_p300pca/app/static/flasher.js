// Shows flashes on whole frames, and tells when each reached the screen.

const channel = new MessageChannel();

/** Run a function as soon as the frame that is being made has been drawn. */
function afterDrawing(callback) {
  if (globalThis.scheduler?.postTask) {
    scheduler.postTask(callback, { priority: "user-blocking" });
  } else {
    channel.port1.onmessage = callback;
    channel.port2.postMessage(null);
  }
}

export class Flasher {
  /** The milliseconds of a frame, and how many flashes came, and came late. */
  period = 1000 / 60;
  shown = 0;
  late = 0;
  #light;
  #report;
  #trial = null;
  #previous = null;
  #gaps = [];

  /** `light` shows a group, or none for null. `report` gets each slot's time. */
  constructor(light, report) {
    this.#light = light;
    this.#report = report;
    requestAnimationFrame(this.#frame);
  }

  get number() {
    return this.#trial?.number ?? null;
  }

  run(number, slots, timing) {
    this.stop();
    const [flash, interval] = [1000 * timing.flash, 1000 * timing.interval];
    this.#trial = { number, slots: [...slots], flash, interval, count: 0, began: null };
  }

  /** Add a slot. The command chooses each one shortly before it is shown. */
  add(number, group) {
    if (number === this.number) this.#trial.slots.push(group);
  }

  stop() {
    this.#trial = null;
    this.#light(null);
  }

  #frame = (time) => {
    requestAnimationFrame(this.#frame);
    this.#measure(time);
    const trial = this.#trial;
    if (!trial) return;
    // Counting from the last flash's true time keeps a late one from crowding the next.
    const since = time - (trial.began ?? -Infinity) + this.period / 2;
    if (trial.lit) {
      if (since >= trial.flash) {
        this.#light(null);
        trial.lit = false;
      }
    } else if (since >= trial.interval && trial.slots.length) {
      const group = trial.slots.shift();
      const overdue = trial.began !== null && since > trial.interval + 1.5 * this.period;
      trial.began = time;
      if (group === null) this.#report(trial.number, trial.count++, time + this.period);
      else this.#show(trial, group, time, overdue);
    }
  };

  #show(trial, group, time, overdue) {
    const number = trial.count++;
    this.#light(group);
    trial.lit = true;
    afterDrawing(() => {
      // The screen takes a frame at the first refresh after it is drawn.
      const frames = Math.max(1, Math.ceil((performance.now() - time) / this.period));
      trial.began = time + (frames - 1) * this.period;
      this.shown += 1;
      this.late += overdue || frames > 1;
      this.#report(trial.number, number, time + frames * this.period);
    });
  }

  #measure(time) {
    if (this.#previous !== null) this.#gaps.push(time - this.#previous);
    this.#previous = time;
    if (this.#gaps.length >= 30) {
      const usual = this.#gaps.toSorted((a, b) => a - b)[10];
      const whole = this.#gaps.filter((gap) => Math.abs(gap - usual) <= usual / 4);
      if (usual > 0) this.period = whole.reduce((a, b) => a + b) / whole.length;
      this.#gaps = [];
    }
  }
}

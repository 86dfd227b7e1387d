// The connection to the command, which comes back by itself when it is lost.

import { rejoin } from "./rejoin.js";

const BUSY = 4409;
/** The milliseconds of silence after which the command counts as gone. */
const PATIENCE = 3000;

export class Link {
  /** The most that the command's reading of our clock can be off by, in seconds. */
  error = null;
  #socket = null;
  #receive;
  #lose;
  #timer;
  #refusals = 0;
  /** What must not be lost while there is no connection. */
  #kept = [];
  /** What lets this page join the next run. */
  #key = null;
  #isHeard = false;

  /** `receive` gets each message, and `lose` whether another page is typing. */
  constructor(receive, lose) {
    this.#receive = receive;
    this.#lose = lose;
    this.#connect();
  }

  send(message) {
    if (this.#socket?.readyState === WebSocket.OPEN) {
      this.#socket.send(JSON.stringify(message));
    }
  }

  /** Send now, or else as soon as there is a connection again. */
  sendSurely(message) {
    if (this.#isHeard) this.send(message);
    else this.#kept.push(message);
  }

  async #reconnect() {
    // It fails for as long as the command is away, and for the run that gave the key.
    if (this.#key) await rejoin(this.#key).catch(() => null);
    this.#connect();
  }

  #connect() {
    const address = new URL("socket", location.href);
    address.protocol = "ws:";
    this.#socket = new WebSocket(address);
    this.#socket.onclose = (event) => this.#drop(event.code);
    this.#socket.onmessage = (event) => {
      const time = performance.now() / 1000;
      const message = JSON.parse(event.data);
      this.#refusals = 0;
      this.#isHeard = true;
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#drop(), PATIENCE);
      for (const kept of this.#kept.splice(0)) this.send(kept);
      if (message.type === "ping") {
        this.#key = message.key;
        this.send({ type: "pong", number: message.number, time });
        this.error = message.error;
      } else {
        this.#receive(message);
      }
    };
  }

  #drop(code) {
    clearTimeout(this.#timer);
    this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
    this.#socket = this.error = null;
    this.#isHeard = false;
    // After a reload the old connection may linger. A second tab must not wait its turn.
    const busy = code === BUSY && ++this.#refusals > 3;
    if (!busy) setTimeout(() => this.#reconnect(), 500);
    this.#lose(busy);
  }
}

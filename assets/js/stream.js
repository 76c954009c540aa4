// Requests for the frames of a drag. Several are in flight, so that a slow network does not set the pace.
import { request } from "./api.js";
/** @import { Asks, Reply } from "./server.js" */

const APART_MS = 28;
const MOST_IN_FLIGHT = 5; // a browser has six connections, and the laws need one
const LOST_MS = 2_000;
const KEPT = 300;

// As many as fit in the quickest round trip. Slower answers mean a queue, which more would only lengthen.
/** @type {(trips: number[]) => number} */
export function windowFor(trips) {
  if (!trips.length) return 3;
  const [quickest, last] = [Math.min(...trips), trips.slice(-4)];
  const usual = last.reduce((sum, trip) => sum + trip) / last.length;
  if (usual > 2 * quickest + 60 || quickest > 450) return 1;
  return Math.min(Math.ceil(quickest / APART_MS) + 1, MOST_IN_FLIGHT);
}

export class Stream {
  /** @type {Map<AbortController, number>} */
  flights = new Map();
  /** @type {Map<string, Reply<"preview">>} */
  kept = new Map();
  /** @type {number[]} */
  trips = [];
  /** @type {number | undefined} */
  timer;
  sent = 0;
  shown = 0;
  last = -Infinity;
  wanted = false;

  /**
   * @param {() => Asks["preview"]} body
   * @param {(reply: Reply<"preview">, sent: Asks["preview"]) => void} receive Never for an older request than the last.
   */
  constructor(body, receive) {
    this.body = body;
    this.receive = receive;
  }

  // What is in flight is left to land, since to abort it would close its connection.
  stop() {
    clearTimeout(this.timer);
    [this.wanted, this.shown] = [false, this.sent];
  }

  ask() {
    this.wanted = true;
    this.next();
  }

  async next() {
    clearTimeout(this.timer);
    if (!this.wanted) return;
    const [body, now] = [this.body(), performance.now()];
    const key = JSON.stringify({ ...body, settings: { ...body.settings, ...body.edits }, edits: null });
    const known = this.kept.get(key);
    if (known) {
      [this.wanted, this.shown] = [false, ++this.sent];
      return this.receive(known, body);
    }
    for (const [flight, since] of this.flights) if (now - since > LOST_MS) flight.abort();
    const wait = this.flights.size < windowFor(this.trips) ? this.last + APART_MS - now : LOST_MS;
    if (wait > 0) {
      this.timer = setTimeout(() => this.next(), wait);
      return;
    }
    const [number, controller] = [++this.sent, new AbortController()];
    [this.wanted, this.last] = [false, now];
    this.flights.set(controller, now);
    // A failure needs no word here: the full frame follows, and reports its own.
    const reply = await request("preview", body, controller).catch(() => null);
    this.flights.delete(controller);
    this.trips = [...this.trips.slice(-200), performance.now() - now];
    if (reply && "picture" in reply && !reply.problems.length) this.kept.set(key, reply);
    for (const old of this.kept.keys()) if (this.kept.size > KEPT) this.kept.delete(old);
    if (reply && number > this.shown) {
      this.shown = number;
      this.receive(reply, body);
    }
    this.next();
  }
}

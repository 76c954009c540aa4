// Requests to the server.
export const ROOT = new URL("../../", import.meta.url);
const GIVE_UP_MS = 90_000;
const OVERTAKE_MS = 2_000;

export async function request(name, body, controller = new AbortController()) {
  let late = false;
  const timer = setTimeout(() => {
    late = true;
    controller.abort();
  }, GIVE_UP_MS);
  try {
    const response = await fetch(new URL(`api/${name}`, ROOT), {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
      signal: controller.signal,
    });
    if (response.ok) {
      return response.headers.has("Content-Disposition") ? await response.blob() : await response.json();
    }
    const said = await response.json().catch(() => ({}));
    const message = said.message ?? `The server answered with status ${response.status}.`;
    throw Object.assign(new Error(message), { status: response.status });
  } catch (error) {
    if (error.status) throw error;
    const message = late ? "The server did not answer in time." : "The server could not be reached.";
    throw new Error(message, { cause: error });
  } finally {
    clearTimeout(timer);
  }
}

// As `request`, but a problem with the input is thrown too.
export async function demand(name, body) {
  const reply = await request(name, body);
  if (reply.problems?.length) throw new Error(reply.problems[0].message);
  return reply;
}

// One request in flight, and the latest wish wins. A slow request is overtaken, so none can hang it.
export class Channel {
  constructor(name, body, receive, fail) {
    Object.assign(this, { name, body, receive, fail, flight: null, again: false, failures: 0 });
  }

  get busy() {
    return this.flight !== null;
  }

  stop() {
    clearTimeout(this.timer);
    this.flight?.controller.abort();
    this.flight = null;
    this.again = false;
  }

  later(delay) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.ask(), delay);
  }

  async ask() {
    const age = this.flight ? performance.now() - this.flight.since : Infinity;
    if (age < OVERTAKE_MS) {
      this.again = true;
      return this.later(OVERTAKE_MS - age);
    }
    this.stop();
    const flight = { controller: new AbortController(), since: performance.now() };
    const sent = this.body();
    let reply, error;
    this.flight = flight;
    try {
      reply = await request(this.name, sent, flight.controller);
    } catch (caught) {
      error = caught;
    }
    if (this.flight !== flight) return;
    this.flight = null;
    this.failures = error ? this.failures + 1 : 0;
    if (error) this.fail(error);
    else this.receive(reply, sent);
    // A server that is restarting or busy will be back; one that failed on this input will not.
    const passing = error && (!error.status || error.status > 500);
    if (this.again) this.ask();
    else if (passing && this.failures < 8) this.later(1500 * this.failures);
  }
}

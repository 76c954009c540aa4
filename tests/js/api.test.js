import assert from "node:assert/strict";
import { test } from "node:test";
import { Channel, demand, request } from "../../assets/js/api.js";
import { ROOT, settled, stubServer } from "./stubs.js";

function watched() {
  const seen = { wish: 0, replies: [], errors: [] };
  const channel = new Channel("frame", () => ({ wish: seen.wish }),
    (reply) => seen.replies.push(reply), (error) => seen.errors.push(error.message));
  const ask = (wish) => {
    seen.wish = wish;
    channel.ask();
  };
  return { ...seen, channel, ask };
}

test("a reply is JSON, or a file if it is an attachment", async (t) => {
  const { requests } = stubServer(t);
  const [code, file] = [request("qr", { link: "a" }), request("export", {})];
  await requests[0].answer({ image: "b" });
  await requests[1].respond(new Response("t,I", { headers: { "Content-Disposition": "attachment" } }));
  assert.deepEqual([requests[0].url, requests[0].body], [`${ROOT}api/qr`, { link: "a" }]);
  assert.deepEqual([await code, await (await file).text()], [{ image: "b" }, "t,I"]);
});

const FAILURES = {
  "The server is busy.": (sent) => sent.answer({ message: "The server is busy." }, 503),
  "The server answered with status 502.": (sent) => sent.respond(new Response("<html>", { status: 502 })),
  "The server could not be reached.": (sent) => sent.drop(),
  "The server did not answer in time.": (_, tick) => tick(90_000),
  "The link is too long.": (sent) => sent.answer({ problems: [{ message: "The link is too long." }] }),
};
for (const [message, fail] of Object.entries(FAILURES)) {
  test(`a failure is put into words: ${message}`, async (t) => {
    const { requests, tick } = stubServer(t);
    await Promise.all([assert.rejects(demand("qr", {}), { message }), fail(requests[0], tick)]);
  });
}

test("of the wishes made during a request, only the last is sent", async (t) => {
  const [{ requests }, { ask, replies, channel }] = [stubServer(t), watched()];
  [1, 2, 3].forEach(ask);
  assert.equal(requests.length, 1);
  await requests[0].answer("first");
  await requests[1].answer("last");
  assert.deepEqual(requests.map(({ body }) => body.wish), [1, 3]);
  assert.deepEqual([replies, channel.busy], [["first", "last"], false]);
});

test("a slow request is overtaken after two seconds, and is no failure", async (t) => {
  const [{ requests, tick }, { ask, errors }] = [stubServer(t), watched()];
  [1, 2].forEach(ask);
  await tick(1999);
  assert.equal(requests.length, 1);
  await tick(1);
  assert.deepEqual([requests[0].signal.aborted, requests[1].body, errors], [true, { wish: 2 }, []]);
});

test("a stopped channel says nothing more", async (t) => {
  const [{ requests, tick }, { ask, channel, errors, replies }] = [stubServer(t), watched()];
  [1, 2].forEach(ask);
  channel.stop();
  await settled();
  await tick(60_000);
  assert.deepEqual([requests.length, errors, replies], [1, [], []]);
});

for (const [status, tries] of [[503, 8], [500, 1], [400, 1]]) {
  test(`status ${status} is tried ${tries === 1 ? "once" : `${tries} times`}`, async (t) => {
    const [{ requests, tick }, { ask }] = [stubServer(t), watched()];
    ask(1);
    for (let i = 0; i < Math.min(requests.length, 20); i++) {
      await requests[i].answer({}, status);
      await tick(20_000);
    }
    assert.equal(requests.length, tries);
  });
}

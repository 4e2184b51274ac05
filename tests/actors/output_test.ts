import assert from "node:assert/strict";
import { startOutput } from "../../hub/follow.ts";
import { DeviceError } from "../../drivers/driver.ts";
import { NOON } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";

/** Adds an output called `it` to a running hub. */
function addOutput({ running: { hub } }, setup, link) {
  const actor = startOutput(hub, { name: "it", driver: { name: "test" }, connect: () => link, ...setup });
  hub.outputs.set("it", actor);
  return actor;
}

const down = () => Promise.reject(new DeviceError("it is down."));
const alert = (hub, message) =>
  hub.running.hub.system.bus.publish("alert", { time: NOON, who: "x", message: `${message}`, active: true });
const health = async (hub) => (await hub.get("/api/health")).outputs.it;

Deno.test("a failing output is tried ever less often, reported once, and then gets all that it missed", async () => {
  await using hub = await testHub();
  const [tries, got] = [[], []];
  let up = false;
  addOutput(hub, { hears: ["alert"] }, {
    async send(events) {
      tries.push((hub.clock.now() - NOON) / 1000);
      await (up || down());
      got.push(...events.map((it) => it.message));
    },
  });
  await alert(hub, "a");
  await hub.run(100_000);
  await alert(hub, "b");
  await hub.run(100_000);
  assert.deepEqual(tries, [0, 1, 3, 7, 15, 31, 63, 123, 183]);
  assert.equal((await health(hub)).fault, "it is down.");
  up = true;
  await hub.run(43_000);
  assert.deepEqual(got, ["a", "b"], "and not its own fault");
  assert.deepEqual(hub.lines.filter((it) => it.startsWith("outputs.it")), [
    "outputs.it: it is down.",
    "outputs.it: working again after 4m3s",
  ]);
});

Deno.test("at most 10,000 events wait: the oldest are dropped and counted, even in the middle of a send", async () => {
  await using hub = await testHub();
  const got = [];
  const slow = Promise.withResolvers();
  const actor = addOutput(hub, { hears: ["alert"], mostEvents: 5000 }, {
    send: (events) => slow.promise.then(() => got.push(...events.map((it) => Number(it.message)))),
  });
  await alert(hub, 0);
  await hub.clock.advance(0);
  for (let i = 1; i < 12_000; i++) await alert(hub, i);
  assert.equal(actor.waiting(), 10_000);
  assert.ok(actor.mailbox.depth <= 2);
  slow.resolve();
  await hub.idle();
  assert.deepEqual(got, [0, ...Array.from({ length: 10_000 }, (_, i) => 2000 + i)]);
  assert.equal((await health(hub)).counts.dropped, 2000);
});

Deno.test("a hung output slows nobody, is started again, and its late failure is not believed", async () => {
  await using hub = await testHub();
  const hang = Promise.withResolvers();
  const got = [];
  let calls = 0;
  const actor = addOutput(hub, { hears: ["reading"] }, {
    send: async (events) => calls++ === 0 ? await hang.promise : got.push(...events.map((it) => it.fields.grid_w)),
  });
  for (const grid_w of [1, 2, 3]) assert.equal((await hub.post("/api/readings/meter", { grid_w })).status, 200);
  assert.equal((await hub.get("/api/live")).house.grid_w, 3);
  await hub.clock.advance(31_000);
  await hub.idle();
  assert.deepEqual([actor.restarts, got], [1, [1, 2, 3]]);
  hang.reject(new DeviceError("too late"));
  await hub.idle();
  assert.equal((await health(hub)).fault, null);
});

Deno.test("a tick that keeps failing does not hold events back, and its fault stays", async () => {
  await using hub = await testHub();
  const got = [];
  addOutput(hub, { hears: ["alert"], mostEvents: 1 }, { tick: down, send: (events) => got.push(...events) });
  await hub.run(10_000);
  for (const message of "abc") await alert(hub, message);
  await hub.idle();
  assert.deepEqual([got.length, (await health(hub)).fault], [3, "it is down."]);
});

Deno.test("ticks that ask for more take turns with events", async () => {
  await using hub = await testHub();
  let calls = "";
  addOutput(hub, { hears: ["alert"], mostEvents: 1 }, {
    tick: () => (calls += "t").length < 7 ? "more" : undefined,
    send: () => calls += "s",
  });
  await Promise.all([alert(hub, "a"), alert(hub, "b")]);
  await hub.idle();
  assert.equal(calls, "tststtt");
});

Deno.test("each minute is told once, 15 s after its end", async () => {
  await using hub = await testHub();
  const got = [];
  addOutput(hub, { hears: ["minute"] }, { send: (events) => got.push(...events) });
  await hub.post("/api/readings/meter", { solar_wh: 7 });
  await hub.run(74_000);
  assert.deepEqual(got, []);
  await hub.run(70_000);
  assert.deepEqual(got.map(({ time, fields }) => [time, fields["meter.solar_wh"], fields["house.solar_wh"]]), [
    [NOON, 7, 7],
  ]);
});

Deno.test("at shutdown every waiting event is delivered, and then the link is closed once", async () => {
  await using hub = await testHub();
  const calls = [];
  const actor = addOutput(hub, { hears: ["alert"], mostEvents: 1 }, {
    send: ([event]) => calls.push(event.message),
    close() {
      calls.push("close");
      throw new Error("this harms nothing");
    },
  });
  for (const message of "abcdef") alert(hub, message);
  await actor.stop();
  assert.deepEqual(calls, [..."abcdef", "close"]);
});

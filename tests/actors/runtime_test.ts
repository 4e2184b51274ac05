import assert from "node:assert/strict";
import { Unavailable } from "../../actors/runtime/actor.ts";
import { nextTurn } from "../../actors/runtime/clock.ts";
import { Mailbox } from "../../actors/runtime/mailbox.ts";
import { System } from "../../actors/runtime/system.ts";
import { FakeClock, memoryLog, NOON } from "../support/clock.ts";

function testSystem() {
  const clock = new FakeClock();
  const { log, lines } = memoryLog(clock);
  return { clock, log, lines, system: new System(clock, log) };
}

Deno.test("an actor handles one message at a time, and answers what it is asked", async () => {
  const steps = [];
  const double = async (n) => (steps.push(`in ${n}`), await nextTurn(), steps.push(`out ${n}`), 2 * n);
  const actor = testSystem().system.spawn({ name: "a", start: () => ({ double }) });
  assert.deepEqual(await Promise.all([actor.ask("double", 1), actor.ask("double", 2)]), [2, 4]);
  assert.deepEqual(steps, ["in 1", "out 1", "in 2", "out 2"]);
});

Deno.test("a full mailbox holds its senders back and drops nothing", async () => {
  const mailbox = new Mailbox(2);
  const admitted = [];
  for (const n of [1, 2, 3, 4]) mailbox.put(n).then(() => admitted.push(n));
  await nextTurn();
  assert.deepEqual(admitted, [1, 2]);
  assert.equal(mailbox.take(), 1);
  await nextTurn();
  assert.deepEqual(admitted, [1, 2, 3]);
  assert.deepEqual([mailbox.take(), mailbox.take(), mailbox.take(), mailbox.take()], [2, 3, 4, undefined]);
});

Deno.test("a listener gets every message, or only the newest, as it chose", async () => {
  const { system } = testSystem();
  const heard = { every: [], newest: [] };
  for (const mode of ["every", "newest"]) {
    system.spawn({ name: mode, start: () => ({ watts: (n) => void heard[mode].push(n) }) }, { watts: mode });
  }
  for (const n of [1, 2, 3]) system.bus.publish("watts", n);
  await nextTurn();
  assert.deepEqual(heard, { every: [1, 2, 3], newest: [3] });
});

Deno.test("an actor that keeps failing is restarted with back-off, and reported once", async () => {
  const { system, clock, lines } = testSystem();
  const starts = [];
  const start = () => {
    if (starts.push((clock.now() - NOON) / 1000) < 9) throw new Error("broken");
    return {};
  };
  system.spawn({ name: "a", start });
  await clock.advance(300_000);
  assert.deepEqual(starts, [0, 1, 3, 7, 15, 31, 63, 123, 183]);
  assert.deepEqual(lines, ["a (actor): failed, and will restart: broken", "a (actor): working again after 4m3s"]);
  assert.deepEqual(system.health(), [{ name: "a", state: "running", restarts: 8, mailbox: 0 }]);
});

Deno.test("an actor that hangs delays no other, and its waiting messages go to its next run", async () => {
  const { system, clock } = testSystem();
  const heard = [];
  const signals = [];
  const stuck = system.spawn({
    name: "stuck",
    start: (
      { signal },
    ) => (signals.push(signal), { n: (n) => n === 1 ? new Promise(() => {}) : heard.push(`stuck ${n}`) }),
  }, { n: "every" });
  system.spawn({ name: "well", start: () => ({ n: (n) => heard.push(`well ${n}`) }) }, { n: "every" });
  await system.bus.publish("n", 1);
  await system.bus.publish("n", 2);
  await clock.advance(30_000);
  assert.deepEqual(heard, ["well 1", "well 2"]);
  assert.ok(signals[0].aborted);
  await assert.rejects(stuck.ask("n", 3), Unavailable);
  await clock.advance(1000);
  assert.deepEqual(heard, ["well 1", "well 2", "stuck 2"]);
});

Deno.test("stopping handles the waiting messages, then stop, and ends the timers", async () => {
  const { system, clock } = testSystem();
  const steps = [];
  const actor = system.spawn({
    name: "a",
    start: (
      context,
    ) => (context.every(1000, () => steps.push("tick")), { n: (n) => steps.push(n), stop: () => steps.push("stop") }),
  });
  await clock.advance(1000);
  actor.tell("n", 1);
  await actor.stop();
  await clock.advance(5000);
  assert.deepEqual(steps, ["tick", "tick", 1, "stop"]);
  await assert.rejects(actor.ask("n", 2), /stopped/);
});

Deno.test("an actor that is waiting to restart still gets to stop", async () => {
  let stopped = false;
  const fail = () => Promise.reject(new Error("broken"));
  const actor = testSystem().system.spawn({ name: "a", start: () => ({ fail, stop: () => void (stopped = true) }) });
  await assert.rejects(actor.ask("fail"), /a failed: broken/);
  await actor.stop();
  assert.ok(stopped);
});

Deno.test("the log hides secrets and line breaks", () => {
  const { log, lines } = testSystem();
  log.hide(["hunter22"]);
  log.fault("plug", "said hunter22\nINFO forged");
  assert.deepEqual(lines, ["plug: said *** INFO forged"]);
  assert.equal(log.faults.get("plug").message, "said *** INFO forged");
});

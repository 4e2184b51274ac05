import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DeviceError } from "../../drivers/driver.ts";
import { historyFor } from "../../hub/history.ts";
import { NOON } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";
import { testStore } from "../support/store.ts";

const ZERO = NOON / 60_000;

function follow({ running: { hub } }) {
  hub.store.settings.followers = ["it"];
  return historyFor(hub, "it");
}

const post = (hub, minute, fields) => hub.post("/api/readings/meter", { time: (ZERO + minute) * 60, ...fields });

/** Sends everything, and gives the spans in minutes from noon. */
async function drain(history, most = 100) {
  const spans = [];
  for (let it; (it = await history.unsent(most));) {
    spans.push([it.span.from - ZERO, it.span.to - ZERO]);
    await history.minutes(it.span);
    await it.sent();
  }
  return spans;
}

Deno.test("finished minutes come once, newest first, and the present one waits", async () => {
  await using hub = await testHub();
  const history = follow(hub);
  for (const minute of [-300, -3, -2, -1, 0]) await post(hub, minute, { grid_import_wh: 5 });
  assert.deepEqual(await drain(history, 2), [[-2, 0], [-3, -2], [-300, -299]]);
  hub.clock.jump(60_000);
  assert.deepEqual(await drain(history), [[0, 1]]);
});

Deno.test("a minute that is rewritten while it is being sent goes again, and its neighbours do not", async () => {
  await using hub = await testHub();
  const history = follow(hub);
  for (const minute of [-3, -2, -1]) await post(hub, minute, { a_wh: 5 });
  const first = await history.unsent(10);
  await post(hub, -2, { a_wh: 1 });
  assert.deepEqual((await history.minutes(first.span)).get(ZERO - 2), { "meter.a_wh": 6 });
  await first.sent();
  assert.deepEqual(await drain(history), [[-2, -1]]);
});

Deno.test("minutes that were lent but not confirmed come again after a restart", async () => {
  await using hub = await testHub();
  const history = follow(hub);
  await post(hub, -1, { a_wh: 5 });
  await history.unsent(10);
  await hub.restart();
  assert.deepEqual(await drain(follow(hub)), [[-1, 0]]);
});

Deno.test("years with no rows are passed over in one step", async () => {
  await using hub = await testHub();
  const history = follow(hub);
  for (const minute of [-10_000_000, -1]) await post(hub, minute, { a_wh: 5 });
  await drain(history);
  await history.resend(history.extent());
  assert.deepEqual(await drain(history), [[-100, 0], [-200, -100], [-10_000_000, -9_999_999]]);
});

Deno.test("while the disk fails, a confirmation is a fault and takes nothing off the list", async () => {
  await using hub = await testHub();
  const history = follow(hub);
  const { store } = hub.running.hub;
  await post(hub, -1, { a_wh: 5 });
  const first = await history.unsent(10);
  store.append = () => assert.fail("the disk is full");
  await assert.rejects(first.sent(), DeviceError);
  await history.unsent(10);
  delete store.append;
  assert.deepEqual(await drain(history), [[-1, 0]]);
});

Deno.test("however writes, loans and late confirmations interleave, the newest of every minute is sent", async () => {
  const step = fc.oneof(fc.tuple(fc.nat(30), fc.integer({ min: 1, max: 8 })), fc.constant("lend"), fc.nat(2));
  await fc.assert(
    fc.property(fc.array(step, { maxLength: 40, size: "max" }), (steps) => {
      using it = testStore();
      const { unsent } = it.store;
      const [stored, received, confirmations] = [[], [], []];
      const lend = () => {
        const loan = unsent.next("it", 100, 5);
        if (!loan) return false;
        const copy = stored.slice();
        return confirmations.unshift(() => {
          for (let m = loan.span.from; m < loan.span.to; m++) received[m] = Math.max(received[m] ?? 0, copy[m]);
          loan.sent();
        });
      };
      steps.forEach((step, version) => {
        if (step === "lend") return lend();
        if (typeof step === "number") return confirmations[step]?.();
        const [from, length] = step;
        for (let m = from; m < from + length; m++) stored[m] = version;
        unsent.note({ from, to: from + length });
        unsent.flush(["it"]);
      });
      while (lend()) confirmations[0]();
      assert.deepEqual(received, stored);
    }),
    { seed: 7, numRuns: 60 },
  );
});

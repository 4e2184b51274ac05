import assert from "node:assert/strict";
import { goe } from "../../../drivers/devices/goe/definition.ts";
import { GoeSimulator } from "../../../drivers/devices/goe/simulator.ts";
import { FakeClock } from "../../support/clock.ts";
import { simulated } from "../../support/hub.ts";
import { testLink } from "../../support/link.ts";

/** A charger with a car, and a link to it. `steer` does what the hub does, at once and after each of some minutes. */
async function garage(keys = {}) {
  const clock = new FakeClock();
  const charger = await simulated(GoeSimulator.start(clock));
  charger.plugIn();
  const link = testLink(goe, { url: charger.url, allow_no_timer: true, ...keys }, { clock });
  async function steer(amps, minutes = 0) {
    for (let minute = 0; minute <= minutes; minute++) {
      if (minute > 0) clock.stride(60_000);
      await link.poll();
      await link.setCurrent(amps);
    }
  }
  return { charger, link, steer, [Symbol.asyncDispose]: charger[Symbol.asyncDispose] };
}

Deno.test("a go-e is set in whole amps, is sent only what differs, and counts the car's phases", async () => {
  await using it = await garage({ max_amps: 13 });
  const { charger, link, steer } = it;
  charger.carPhases = 2;
  await steer(10.9, 3);
  assert.deepEqual(link.latest, {
    ...{ car_connected: 1, on: 1, offered_a: 10, l1_a: 10, l2_a: 10, l3_a: 0, phases: 2 },
    ...{ power_w: 4600, energy_total_wh: 50_230 },
  });
  await steer(32);
  await steer(5.9, 3);
  assert.deepEqual(charger.orders, ["amp=10&frc=2", "amp=13", "frc=1"]);
  assert.deepEqual([link.latest.on, link.latest.power_w, link.latest.phases, link.alerts], [0, 0, 2, {}]);
});

Deno.test("a pause that a go-e lost at unplugging is put right, even just before the hub stops", async () => {
  await using it = await garage({ fallback_amps: 0 });
  const { charger, link, steer } = it;
  await steer(0);
  for (const putRight of [() => steer(0), () => link.fallBack()]) {
    charger.unplug();
    charger.plugIn();
    assert.equal(charger.drawnW, 3680);
    await putRight();
    assert.equal(charger.drawnW, 0);
  }
});

Deno.test("without consent a charger is read, and is sent nothing", async () => {
  await using it = await garage({ allow_no_timer: false });
  const { charger, link, steer } = it;
  await steer(0, 3);
  await link.fallBack();
  await assert.rejects(link.setCurrent(6), /devices\.it\.allow_no_timer/);
  assert.deepEqual([charger.orders, link.alerts], [[], {}]);
  assert.match(await link.check(), /takes 3680 W\. The hub only reads it/);
});

Deno.test("a fallback that no charger can offer is refused", () => {
  const problem = (fallback_amps) =>
    goe.options.safeParse({ url: "127.0.0.1", fallback_amps }).error?.issues[0].message;
  for (const amps of [5, 17]) assert.match(problem(amps), /0 to pause, or from 6 to max_amps, which is 16/);
  for (const amps of [0, 6, 16]) assert.equal(problem(amps), undefined);
});

for (
  const [what, wrong, amps, about, words] of [
    ["ignores a pause", { firmware: "60.3" }, 0, "overruled", /Firmware 60\.3/],
    ["waits for a card", { waitsForCard: true }, 10, "overruled", /waiting for a card/],
    ["has a lower maximum", { ama: 8 }, 10, "overruled", /devices\.it\.max_amps/],
    ["stays at one current", { stuckAtAmps: 16 }, 6, "limit ignored", /draws above it/],
    ["is in error", { err: 3 }, 10, "charger", /error 3/],
  ]
) {
  Deno.test(`a go-e that ${what} raises one fault, until that ends`, async () => {
    await using it = await garage();
    const { charger, link, steer } = it;
    const sound = Object.fromEntries(Object.keys(wrong).map((key) => [key, charger[key]]));
    Object.assign(charger, wrong);
    await steer(amps);
    assert.deepEqual(link.alerts, {});
    await steer(amps, 3);
    assert.deepEqual([Object.keys(link.alerts), charger.orders.length], [[about], 1]);
    assert.match(link.alerts[about], words);
    Object.assign(charger, sound);
    await steer(amps, 1);
    assert.deepEqual(link.alerts, {});
  });
}

Deno.test("a go-e that charges at 0 V has unknown power", async () => {
  await using it = await garage();
  it.charger.firmware = "60.4";
  await it.steer(10, 1);
  assert.deepEqual([it.link.latest.on, it.link.latest.power_w, it.link.latest.l1_a], [1, undefined, undefined]);
  assert.match(it.link.alerts.charger, /0 V.*60\.4/);
});

Deno.test("an order that did not arrive is sent again, and one that another program undoes is an error", async () => {
  await using it = await garage();
  const { charger, link, steer } = it;
  await steer(10);
  charger.behaviour = "gone";
  await assert.rejects(link.setCurrent(0), /cannot be reached/);
  charger.behaviour = "normal";
  await link.setCurrent(0);
  assert.equal(charger.drawnW, 0);
  Object.defineProperty(charger, "amp", { get: () => 16, set() {} });
  await assert.rejects(steer(8), /did not keep it/);
});

Deno.test("a current that a go-e refuses is an error with its reason", async () => {
  await using it = await garage();
  await it.link.poll();
  it.charger.ama = 8;
  await assert.rejects(it.link.setCurrent(10), /refused amp=10: .value out of range/);
});

Deno.test("API v1 is refused with the cure, and is sent no order", async () => {
  await using it = await garage();
  it.charger.hasApiV2 = false;
  await assert.rejects(it.link.setCurrent(6), /Turn on HTTP API v2/);
  assert.ok(it.charger.requests.every((path) => path.startsWith("/api/status?filter=")));
  assert.throws(() => goe.decode('{"car":"2","alw":"1","eto":"120"}', 0), /only API v1/);
});

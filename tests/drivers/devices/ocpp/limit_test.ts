import assert from "node:assert/strict";
import { near } from "../../../support/assert.ts";
import { until } from "../../../support/clock.ts";
import { garage } from "../../../support/ocpp.ts";

const MINUTE = 60_000;
const isAbsolute = (profile) => profile.chargingProfileKind === "Absolute";
const onlyRelativeAtLevel0 = { rejects: (profile) => isAbsolute(profile) || profile.stackLevel > 0 };
const FOREIGN = {
  chargingProfileId: 77,
  stackLevel: 3,
  chargingProfilePurpose: "TxDefaultProfile",
  chargingProfileKind: "Relative",
  chargingSchedule: { chargingRateUnit: "A", chargingSchedulePeriod: [{ startPeriod: 0, limit: 13 }] },
};

async function wattsWithoutHub(it) {
  await it.killHub();
  it.clock.stride(5 * MINUTE + 5000);
  return it.charger.watts;
}

Deno.test("a charger is set up and started, and is sent its limit only at a change or a renewal", async () => {
  await using it = await garage();
  it.charger.car.phases = 2;
  await it.charge(10.04);
  assert.deepEqual(it.sent("ChangeConfiguration"), [
    { key: "MeterValuesSampledData", value: "Power.Active.Import,Energy.Active.Import.Register,Current.Import" },
    { key: "MeterValueSampleInterval", value: "10" },
  ]);
  assert.deepEqual(it.sent("RemoteStartTransaction"), [{ connectorId: 1, idTag: "wattshed" }]);
  assert.deepEqual(it.profiles(), [{
    chargingProfileId: 1,
    stackLevel: 0,
    chargingProfilePurpose: "TxDefaultProfile",
    chargingProfileKind: "Absolute",
    chargingSchedule: {
      startSchedule: "2026-06-21T11:59:05Z",
      chargingRateUnit: "A",
      chargingSchedulePeriod: [{ startPeriod: 0, limit: 10 }, { startPeriod: 360, limit: 6 }],
    },
  }]);
  const { energy_total_wh: _, ...reading } = it.link.reading();
  const currents = { l1_a: 10, l2_a: 10, l3_a: 0 };
  assert.deepEqual(reading, { car_connected: 1, on: 1, offered_a: 10, power_w: 4600, phases: 2, ...currents });
  assert.match(it.link.notes.join(), /schedule shows the step to 6 A.*unproved/);

  await it.run(360, 10, 30);
  assert.deepEqual([it.profiles().length, it.charger.watts, it.link.alerts], [4, 4600, {}]);
  await it.run(10, 99);
  assert.equal(it.charger.offeredA, 16);
  await it.run(15, 5.9);
  assert.deepEqual([it.charger.watts, it.link.reading().on, it.link.reading().power_w], [0, 0, 0]);
  assert.deepEqual(it.sent("RemoteStopTransaction"), []);
});

const LAPSING = {
  "an ordinary charger": {},
  "one that cannot show its schedule": { lacks: ["GetCompositeSchedule", "GetConfiguration", "TriggerMessage"] },
  "one that rejects a second period": { rejects: (it) => it.chargingSchedule.chargingSchedulePeriod.length > 1 },
  "one that ignores a second period": { ignores: ["second period"] },
  "one that takes only Relative": { rejects: isAbsolute },
  "one that takes only watts": { wattsOnly: true },
  "one whose clock is an hour slow": { clockAheadMs: -60 * MINUTE },
  "one whose clock is a day fast": { clockAheadMs: 1440 * MINUTE },
};
for (const [name, quirks] of Object.entries(LAPSING)) {
  Deno.test(`without the hub, a limit and a pause lapse to the fallback on ${name}`, async () => {
    await using it = await garage(quirks);
    await it.charge(16);
    await it.run(20, 16);
    assert.deepEqual([it.charger.watts, it.link.reading().power_w, it.link.alerts], [3680, 3680, {}]);
    near(await wattsWithoutHub(it), 1380);
    await it.startHub();
    await it.run(40, 0);
    assert.equal(it.charger.watts, 0);
    near(await wattsWithoutHub(it), 1380);
  });
}

Deno.test("fallBack leaves a lasting fallback, and restores it if the charger has lost it", async () => {
  await using it = await garage({}, { fallback_amps: 0 });
  await it.charge(16);
  await it.link.fallBack();
  assert.deepEqual(it.profiles().at(-1).chargingSchedule.chargingSchedulePeriod, [{ startPeriod: 0, limit: 0 }]);
  await it.charger.goOffline();
  it.charger.unit.profiles.clear({});
  await it.charger.connect();
  await it.step();
  await it.killHub();
  it.clock.stride(7 * 1440 * MINUTE);
  assert.equal(it.charger.watts, 0);
});

Deno.test("a charger whose limit cannot expire gets no more than the fallback, unless the owner allows it", async () => {
  for (const quirks of [onlyRelativeAtLevel0, { ignores: ["second period", "validTo"] }]) {
    await using it = await garage(quirks);
    await it.charge(16);
    assert.deepEqual([it.charger.watts, it.link.reading().offered_a], [1380, 6]);
    assert.match(it.link.alerts.fallback, /takes no limit that expires.*devices.it.allow_no_timer/);
    assert.equal(await wattsWithoutHub(it), 1380);
  }
  await using allowed = await garage(onlyRelativeAtLevel0, { allow_no_timer: true });
  await allowed.charge(16);
  assert.deepEqual([allowed.charger.watts, allowed.link.alerts], [3680, {}]);
  assert.match(allowed.link.notes.join(), /would keep its last limit/);
});

Deno.test("a charger that takes only TxProfile is steered by its transaction, also after a restart of the hub", async () => {
  await using it = await garage({ rejects: (it) => it.chargingProfilePurpose !== "TxProfile", startsAlone: true });
  await it.charge(10);
  const { id } = it.charger.unit.charge;
  await it.killHub();
  await it.startHub();
  await it.run(10, 12);
  assert.deepEqual([it.profiles().at(-1).transactionId, it.charger.watts], [id, 2760]);
  it.charger.unplug();
  await it.run(5, 12);
  assert.deepEqual([it.link.reading().offered_a, it.link.alerts], [undefined, {}]);
  await it.charge(8);
  assert.equal(it.charger.watts, 1840);
});

Deno.test("watts are for all the phases in use", async () => {
  await using it = await garage({ wattsOnly: true });
  it.charger.car.phases = 3;
  await it.charge(10);
  const [period] = it.profiles().at(-1).chargingSchedule.chargingSchedulePeriod;
  assert.deepEqual([period, it.charger.watts], [{ startPeriod: 0, limit: 6900, numberPhases: 3 }, 6900]);
});

Deno.test("an earlier server's profile is cleared, and in mid-charge without lifting the limit", async () => {
  await using it = await garage({ startsAlone: true });
  it.charger.unit.profiles.set(FOREIGN);
  await it.charge(8);
  assert.equal(it.charger.watts, 1840);
  const clearsOfAll = () => it.sent("ClearChargingProfile").filter((filter) => Object.keys(filter).length === 0);
  assert.equal(clearsOfAll().length, 0);
  it.charger.unplug();
  await it.run(10, 8);
  await it.killHub();
  await it.startHub();
  await it.run(10, 8);
  assert.deepEqual([clearsOfAll().length, it.charger.offeredA], [1, 8]);
});

Deno.test("a charger that rejects every profile has a fault until it takes one, and is not started to pause", async () => {
  await using it = await garage({ rejects: () => true });
  it.charger.plugIn();
  for (let tries = 0; tries < 3; tries++) await assert.rejects(it.run(5, 0), /rejects every limit/);
  assert.match(it.link.alerts["limit refused"], /external energy management/);
  assert.deepEqual([it.profiles().length, it.sent("RemoteStartTransaction"), it.link.reading().on], [5, [], undefined]);
  it.charger.quirks.rejects = undefined;
  await it.run(60, 10, 60);
  assert.deepEqual([it.charger.offeredA, it.link.alerts], [10, {}]);
});

Deno.test("a charger that ignores a limit or a pause has a fault until it obeys", async () => {
  for (const [what, amps, words] of [["limits", 10, /draws above it/], ["pauses", 0, /keeps charging/]]) {
    await using it = await garage({ ignores: [what] });
    await it.charge(amps);
    assert.deepEqual(it.link.alerts, {});
    await it.run(140, amps, 20);
    assert.match(it.link.alerts["limit ignored"], words);
    it.charger.quirks.ignores = [];
    await it.run(20, amps);
    assert.deepEqual(it.link.alerts, {});
  }
});

Deno.test("no call of the link takes 20 s, however little the charger answers", async () => {
  const silentOn = ["GetConfiguration", "ChangeConfiguration", "TriggerMessage", "SetChargingProfile"];
  await using it = await garage({ silentOn });
  async function secondsOf(call) {
    const start = it.clock.now();
    let isDone = false;
    let asked = it.charger.line.received.length;
    const done = call().catch(() => {}).then(() => isDone = true);
    while (!isDone) {
      const waiting = () => it.charger.line.received.slice(asked).some(({ action }) => silentOn.includes(action));
      await until("it is done or waits", () => isDone || waiting());
      asked = it.charger.line.received.length;
      if (!isDone) it.clock.stride(8000);
    }
    await done;
    return (it.clock.now() - start) / 1000;
  }
  assert.equal(await secondsOf(it.link.poll), 16);
  assert.equal(await secondsOf(() => it.link.setCurrent(10)), 8);
  assert.match(it.link.alerts["limit refused"], /does not answer/);
});

Deno.test("hub_limits false clears the profiles, and none is sent again until it is true", async () => {
  await using it = await garage();
  await it.charge(10);
  const setting = async () => (await it.link.controls()).settings.hub_limits;
  await (await setting()).write("false");
  await it.link.fallBack();
  await it.killHub();
  await it.startHub();
  await it.run(10, 10);
  assert.deepEqual([it.charger.unit.profiles.all, await (await setting()).read()], [[], false]);
  assert.match(it.link.alerts.limits, /Remove the device/);
  await (await setting()).write("true");
  await it.run(5, 10);
  assert.deepEqual([it.charger.offeredA, it.link.alerts], [10, {}]);
});

import assert from "node:assert/strict";
import { ocpp } from "../../../../drivers/devices/ocpp/definition.ts";
import { ChargerSimulator } from "../../../../drivers/devices/ocpp/simulator.ts";
import { freePort } from "../../../../drivers/wire/listen.ts";
import { near } from "../../../support/assert.ts";
import { testHub } from "../../../support/hub.ts";
import { caller, chargerLink, garage } from "../../../support/ocpp.ts";

const stampAt = (link, seconds = 0) => new Date(link.clock.now() + seconds * 1000).toISOString();
const status = (
  status,
  timestamp,
) => ["StatusNotification", { connectorId: 1, errorCode: "NoError", status, timestamp }];
const meter = (timestamp, ...sampledValue) => ["MeterValues", {
  connectorId: 1,
  meterValue: [{ timestamp, sampledValue }],
}];
const power = (value) => ({ measurand: "Power.Active.Import", value });

Deno.test("after a change of limit, the old power is left out until a new one comes", async () => {
  await using it = await garage({ lacks: ["TriggerMessage"] });
  await it.charge(10);
  assert.equal(it.link.reading().power_w, 2300);
  const before = it.link.readings.length;
  await it.link.setCurrent(16);
  await it.step(16);
  const since = it.link.readings.slice(before).map(({ offered_a, power_w }) => [offered_a, power_w]);
  assert.deepEqual(since, [[16, undefined], [16, undefined]]);
  await it.run(10, 16);
  assert.equal(it.link.reading().power_w, 3680);
});

Deno.test("a change of limit triggers a measurement, and one that has gone stale is unknown", async () => {
  await using it = await garage({ oddMeterValues: true });
  Object.assign(it.charger.car, { delayMs: 0, phases: 3 });
  await it.charge(10);
  await it.step(16);
  assert.equal(it.link.reading().power_w, 11_040);
  near(it.link.reading().energy_total_wh, 100_000 + it.charger.car.takenWh, 1);
  it.charger.quirks.meterIsStuck = true;
  await it.run(35, 16);
  assert.deepEqual([it.link.reading().power_w, it.link.reading().l1_a], [undefined, undefined]);
});

Deno.test("a register that restarts with each charge adds up, and phases are kept, across a restart of the hub", async () => {
  await using it = await garage({ perChargeRegister: true });
  it.charger.car.phases = 3;
  const totals = [];
  for (let charges = 0; charges < 3; charges++) {
    await it.charge(16);
    await it.run(60, 16, 30);
    it.charger.unplug();
    await it.run(5, 16);
    totals.push(...it.link.readings.flatMap((reading) => reading.energy_total_wh ?? []));
    await it.killHub();
    await it.startHub();
  }
  near(totals.at(-1), it.charger.car.takenWh, 2);
  assert.deepEqual(totals, totals.toSorted((a, b) => a - b));
  await it.step();
  assert.equal(it.link.reading().phases, 3);
});

Deno.test("a lifetime register that dips or leaps adds nothing for it", async () => {
  await using link = await chargerLink({});
  await using charger = await caller(link.port);
  for (const value of ["500", "0", "500.01", "0.001", "500.02", "9000", "9000.01"]) {
    link.clock.stride(10_000);
    await charger.call(...meter(stampAt(link), { value, unit: "kWh" }));
  }
  near(link.reading().energy_total_wh, 500_020, 2);
});

Deno.test("what was queued in an outage is not live, is no fault, and needs no new boot", async () => {
  await using it = await garage();
  await it.charge(16);
  await it.charger.goOffline();
  await it.clock.advance(400_000, () => {});
  await assert.rejects(it.link.poll(), /is not connected|lost its connection/);
  const before = it.link.readings.length;
  await it.charger.connect();
  await it.step(6);
  assert.deepEqual(new Set(it.link.readings.slice(before).flatMap((it) => it.power_w ?? [])), new Set([1380]));
  assert.deepEqual([it.link.reading().car_connected, it.link.alerts], [1, {}]);
  assert.equal(it.charger.line.received.filter(({ action }) => action === "BootNotification").length, 1);
});

Deno.test("an old status or measurement does not displace a newer, but a status dated by its start is believed", async () => {
  await using link = await chargerLink({});
  await using charger = await caller(link.port);
  await charger.call(...status("Available", stampAt(link, -7200)));
  await charger.call(...status("Charging", stampAt(link, -3600)));
  assert.deepEqual(link.readings, []);
  link.clock.stride(5000);
  await link.poll();
  await charger.call(...meter(stampAt(link), power("2000")));
  await charger.call(...meter(stampAt(link, -10), power("7000")));
  await charger.call(...status("Available", stampAt(link, -5000)));
  link.clock.stride(5000);
  await link.poll();
  assert.deepEqual([link.reading().car_connected, link.reading().power_w], [1, 2000]);
});

Deno.test("resent calls and junk each have a fault, which ends when they stop", async () => {
  await using it = await garage();
  await it.charge(10);
  Object.assign(it.charger.quirks, { resendsOldCalls: true, sendsJunk: true });
  const before = it.link.readings.length;
  await it.run(160, 10, 20);
  assert.deepEqual(new Set(it.link.readings.slice(before).map((it) => it.power_w)), new Set([2300]));
  assert.match(it.link.alerts["old calls"], /keeps sending old calls/);
  assert.match(it.link.alerts.junk, /keeps sending junk/);
  Object.assign(it.charger.quirks, { resendsOldCalls: false, sendsJunk: false });
  await it.run(360, 10, 60);
  assert.deepEqual(it.link.alerts, {});
});

Deno.test("a charger's own fault is shown until it ends", async () => {
  await using link = await chargerLink({});
  await using charger = await caller(link.port);
  await charger.call("StatusNotification", { connectorId: 1, status: "Faulted", errorCode: "GroundFailure" });
  assert.match(link.alerts.connector, /"GroundFailure"/);
  await charger.call(...status("Available"));
  await charger.call("StatusNotification", { connectorId: 2, status: "Charging" });
  assert.deepEqual([link.alerts, link.reading().car_connected], [{}, 0]);
});

Deno.test("with no power given, it is current times voltage, and a file with no call is refused", () => {
  const sample = (measurand, phase, value) => ({ measurand, phase, value });
  const [, payload] = meter(
    undefined,
    ...[sample("Current.Import", "L1", "10"), sample("Current.Import", "L2", "8"), sample("Current.Import", "N", "9")],
    ...[sample("Voltage", "L1-N", "230"), sample("Voltage", "L2-N", "240"), sample("Voltage", "L1-L2", "400")],
  );
  assert.equal(ocpp.decode(JSON.stringify(payload), 0)[0].fields.power_w, 10 * 230 + 8 * 240);
  assert.throws(() => ocpp.decode("<html>", 0), /holds no OCPP call/);
});

Deno.test("a whole hub finds a charger by itself and shows a car until it is full", async () => {
  const port = await freePort();
  await using hub = await testHub(`devices:\n  car: { driver: ocpp, host: 127.0.0.1, port: ${port}, id: CHARGER1 }`);
  const charger = new ChargerSimulator(hub.clock, { port, id: "CHARGER1" });
  await using _ = { [Symbol.asyncDispose]: () => charger.close() };
  const run = (ms) => hub.clock.advance(ms, () => hub.idle().then(() => charger.settled()));
  const live = async () => JSON.stringify(await hub.get("/api/live"));
  Object.assign(charger.car, { mostAmps: 10, roomWh: 25 });
  charger.plugIn();
  await hub.put("/api/cars/car", { mode: "now" });
  await run(35_000);
  assert.match(await live(), /"power_w":(\{"value":)?2300/);
  await run(30_000);
  assert.match(await live(), /"power_w":(\{"value":)?0/);
  assert.deepEqual([charger.line.invalid, (await hub.get("/api/health")).status], [[], "ok"]);
});

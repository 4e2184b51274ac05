import assert from "node:assert/strict";
import { abbVsn } from "../../../../drivers/devices/abb_vsn/definition.ts";
import { AbbSimulator } from "../../../../drivers/devices/abb_vsn/simulator.ts";
import { Asleep, DeviceError } from "../../../../drivers/driver.ts";
import { near } from "../../../support/assert.ts";
import { FakeClock, until } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const start = (family) => simulated(AbbSimulator.start(new FakeClock(), family));
const linkTo = ({ url, clock }, given = {}, options = {}) => testLink(abbVsn, { url, ...options }, { clock, ...given });
const hubFor = ({ url, clock }) => testHub(`devices:\n  abb: { driver: abb-vsn, url: "${url}", poll: 1m }`, { clock });
const fault = (says) => (error) =>
  error instanceof DeviceError && !(error instanceof Asleep) && says.test(error.message);

Deno.test("the login is found by itself: X-Digest, Basic or none", async () => {
  const cases = [["vsn300", "", "X-Digest"], ["vsn300", "pw", "X-Digest"], ["vsn700", "", "Basic"], [
    "vsn300",
    undefined,
    "none",
  ]];
  for (const [family, password, scheme] of cases) {
    await using logger = Object.assign(await start(family), { password });
    logger.setPower(1500, 42_000);
    const link = linkTo(logger, {}, password ? { password } : {});
    await link.poll();
    assert.deepEqual([link.latest, link.counts], [{ solar_w: 1500, solar_total_wh: 42_000 }, {}]);
    // The status that this line comes from has Latin-1 in it.
    assert.ok((await link.check()).startsWith(`login "${scheme}", logger "${family.toUpperCase()}"`));
  }
});

Deno.test("check shows the specs and the device list where they are offered", async () => {
  await using logger = await start("vsn700");
  logger.replies.set("/v1/specs", { body: { device: { modelIdDescr: "UNO-DM", outputPhaseNumber: 1 } } });
  logger.replies.set("/v1/livedata/list", {
    body: { Devices: [{ device_type: "inverter_1phase" }, { device_type: "meter" }, {}] },
  });
  assert.match(await linkTo(logger).check(), /model "UNO-DM", phases "1", devices "inverter_1phase \+ meter"/);
});

Deno.test("a wrong password, firmware 2.0.0 and a logger with no API each say what to do", async () => {
  await using logger = await start();
  await assert.rejects(linkTo(logger, {}, { password: "x" }).poll(), fault(/refused the login.*devices.it.password/));
  logger.firmware = "2.0.0";
  await assert.rejects(linkTo(logger).poll(), fault(/Install 2.0.1/));
  logger.replies.set("/v1/livedata", { status: 404 });
  await assert.rejects(linkTo(logger).poll(), fault(/not supported/));
});

Deno.test("a start in the dark is one line in the log, and the inverter is found at dawn", async () => {
  await using logger = Object.assign(await start(), { behaviour: "gone" });
  await using hub = await hubFor(logger);
  await hub.run(10 * 60_000);
  logger.behaviour = "normal";
  logger.devices.clear();
  await hub.run(60_000);
  logger.replies.set("/v1/livedata", {});
  await hub.run(60_000);
  const { status, devices } = await hub.get("/api/health");
  assert.deepEqual([status, devices.abb.status, devices.abb.counts], ["ok", "asleep", { silences: 1 }]);
  assert.equal(hub.lines.filter((line) => /abb/.test(line)).length, 1);
  logger.replies.clear();
  logger.setPower(20, 5000);
  await hub.run(60_000);
  assert.equal((await hub.get("/api/live")).house.solar_w, 20);
});

Deno.test("silence is a fault in full sun, with a battery, or after a whole day", async () => {
  for (const [points, isNight] of [[{ Pgrid: 30 }, true], [{ Pgrid: 3000 }, false], [{ Pin: 0, PbaT: 0 }, false]]) {
    await using logger = await start("vsn700");
    logger.devices = new Map([["a", { type: "inverter_1phase", points }]]);
    const link = linkTo(logger);
    await link.poll();
    logger.behaviour = "gone";
    await assert.rejects(link.poll(), isNight ? Asleep : fault(/cannot be reached/));
    await logger.clock.advance(24 * 3_600_000);
    await assert.rejects(link.poll(), fault(/cannot be reached/));
  }
});

Deno.test("a web page, half a reply and no answer are counted, and store nothing", async () => {
  await using logger = await start("vsn700");
  const link = linkTo(logger);
  for (logger.behaviour of ["html", "cut"]) await assert.rejects(link.poll(), fault(/not an ABB logger's/));
  logger.behaviour = "silent";
  const polled = assert.rejects(link.poll(), /did not answer within 7 s/);
  await logger.clock.advance(7000);
  await until("it asks for the status", () => logger.requests.at(-1) === "/v1/status");
  await Promise.all([polled, logger.clock.advance(3000)]);
  assert.deepEqual([link.latest, link.counts], [{}, { bad_replies: 2, silences: 1 }]);
});

Deno.test("any number of phases is read, nonsense is dropped, and an alarm is shown", async () => {
  await using logger = await start();
  for (const model of ["m101", "m102", "m103"]) {
    const points = {
      [`${model}_1_W`]: "900",
      [`${model}_1_WH`]: 3e38,
      m160_1_DCW_3: 7,
      Vgrid: "n/a",
      m64061_1_AlarmSt: 13,
    };
    logger.devices = new Map([["a", { type: "inverter_3phases", points }]]);
    const link = linkTo(logger);
    await link.poll();
    assert.deepEqual(link.latest, { solar_w: 900, pv3_w: 7 });
    assert.match(link.alerts.alarm, /alarm 13/);
  }
});

Deno.test("a false zero and a stale counter add no energy, across a restart and midnight", async () => {
  await using logger = await start();
  logger.clock.jump(Date.parse("2026-06-21T22:55Z") - logger.clock.now());
  const set = (totalWh, todayWh) => {
    logger.setPower(600, totalWh);
    [...logger.devices.values()][0].points.m64061_1_DayWH = todayWh;
  };
  set(50_000, 9000);
  await using hub = await hubFor(logger);
  await hub.idle();
  for (let minute = 1; minute <= 10; minute++) {
    set({ 2: 0, 3: 49_500, 7: 0, 8: 49_500 }[minute] ?? 50_000 + 10 * minute, minute < 5 ? 9000 : 0);
    await hub.run(60_000);
    if (minute === 7) await hub.restart().then(hub.idle);
  }
  near((await hub.get("/api/energy?from=2026-06-21&to=2026-06-22")).solar_wh, 50);
  near((await hub.get("/api/energy?from=2026-06-22&to=2026-06-21T23:05Z")).solar_wh, 50);
});

Deno.test("each inverter keeps its own counter, whichever wakes first after a restart", async () => {
  await using logger = await start();
  logger.devices.clear();
  logger.setPower(100, 1000, "A");
  logger.setPower(200, 2000, "B");
  const first = linkTo(logger);
  await first.poll();
  assert.deepEqual([first.latest.solar_total_wh, first.units.B.latest.solar_total_wh], [1000, 2000]);
  logger.devices.delete("A");
  const second = linkTo(logger, { memory: first.memory, stored: { solar_w: 0 } });
  await second.poll();
  assert.deepEqual([second.latest, second.units.B.latest.solar_w], [{}, 200]);
});

Deno.test("a new inverter takes the device's name only once the old one has been gone for a day", async () => {
  await using logger = await start();
  for (const [hours, solarW] of [[12, undefined], [25, 0]]) {
    const memory = new Map([["seats", { inverter: "old", units: [] }]]);
    const link = linkTo(logger, { memory, stored: { solar_w: logger.clock.now() - hours * 3_600_000 } });
    await link.poll();
    assert.equal(link.latest.solar_w, solarW);
  }
});

Deno.test("a hybrid's solar leaves out its battery, whose counters need every battery", async () => {
  await using logger = await start("vsn700");
  logger.devices = new Map(Object.entries({
    a: { type: "battery", points: { ECharge: 100, EDischarge: 90 } },
    b: { type: "meter", points: { MeterPgrid_Tot: 500 } },
    c: { type: "inverter_1phase", points: { Pgrid: 2678, Pin: 1821, PbaT: 895, DetectedBatteryNumber: 2 } },
  }));
  const link = linkTo(logger);
  await link.poll();
  assert.deepEqual(link.latest, { grid_w: -500, solar_w: 1821, ac_w: 2678, battery_w: 895 });
  logger.devices.set("d", { type: "battery", points: { ECharge: 20, EDischarge: 0 } });
  await link.poll();
  assert.deepEqual([link.latest.battery_charge_total_wh, link.latest.battery_discharge_total_wh], [120, undefined]);
});

Deno.test("a malformed point costs no other, and a junk value that lasts is named", async () => {
  await using logger = await start("vsn700");
  const points = [null, { value: 1 }, { name: "Pgrid", value: 1500 }, { name: "Pin", value: 3.4e38 }];
  logger.replies.set("/v1/livedata", { body: { one: { device_type: "inverter_1phase", points } } });
  const link = linkTo(logger);
  await link.poll();
  assert.deepEqual([link.latest, link.alerts], [{ solar_w: 1500 }, {}]);
  link.clock.jump(60_000);
  await link.poll();
  assert.match(link.alerts.values, /impossible pv_w/);
});

Deno.test("an inverter beside a battery is a hybrid, even without its own battery points", async () => {
  await using logger = await start("vsn700");
  logger.devices.clear();
  logger.devices.set("one", { type: "inverter_1phase", points: { Pgrid: 2000, Pin: 0 } });
  logger.devices.set("two", { type: "battery", points: { Soc: 50 } });
  const link = linkTo(logger);
  await link.poll();
  assert.deepEqual(link.latest, { solar_w: 0, ac_w: 2000 });
});

Deno.test("an inverter whose values are all unknown is named, and does not pass for night", async () => {
  await using logger = await start();
  logger.devices.set("other", { type: "inverter_hv", points: { m701_W: 900 } });
  const link = linkTo(logger);
  await link.poll();
  assert.match(link.alerts.unsupported, /"inverter_hv"/);
  logger.devices.delete("100001-3G97-0101");
  await assert.rejects(link.poll(), fault(/"inverter_hv" is not supported/));
});

import assert from "node:assert/strict";
import { homeAssistant } from "../../../../drivers/devices/home_assistant/definition.ts";
import { HomeAssistantSimulator } from "../../../../drivers/devices/home_assistant/simulator.ts";
import { HOUR, MINUTE } from "../../../../energy/time.ts";
import { canned } from "../../../support/canned.ts";
import { FakeClock, NOON, until } from "../../../support/clock.ts";
import { simulated } from "../../../support/hub.ts";
import { checkDamagedJson, polled } from "../../../support/json_device.ts";
import { testLink } from "../../../support/link.ts";

const GRID = { grid_w: "sensor.grid" };
const SPLIT_GRID = { grid_w: { entity: "sensor.import", minus: "sensor.export" } };

/** `skewMs` is how far Home Assistant's clock is ahead of the hub's. */
async function home(fields, options, skewMs = 0) {
  const server = await simulated(HomeAssistantSimulator.start(new FakeClock(NOON + skewMs)));
  const link = testLink(homeAssistant, { url: server.url, token: server.token, fields, ...options });
  const wait = (ms) => [server.clock, link.clock].forEach((clock) => clock.stride(ms));
  return Object.assign(server, { link, wait });
}

Deno.test("each entity is scaled by its own unit to the one that its field's name ends in", async () => {
  const cases = [
    ["solar_w", "1.5", "kW", 1500],
    ["big_w", "0.002", "MW", 2000],
    ["small_w", "2500", "mW", 2.5],
    ["solar_total_wh", "1.25", "MWh", 1_250_000],
    ["battery_pct", "55", "%", 55],
    ["hot_water_c", "140", "°F", 60],
    ["grid_v", "230500", "mV", 230.5],
    ["car_a", "16", "A", 16],
    ["grid_hz", "49.9", "Hz", 49.9],
    ["off_grid", "on", undefined, 1],
    ["pump", "off", undefined, 0],
    ["rain_mm", "3", "mm", 3],
  ];
  await using server = await home(Object.fromEntries(cases.map(([field]) => [field, `sensor.${field}`])));
  for (const [field, state, unit] of cases) server.report(`sensor.${field}`, state, unit);
  assert.deepEqual(await polled(server.link), Object.fromEntries(cases.map(([field, , , value]) => [field, value])));
  server.report("sensor.solar_w", "1400", "W");
  assert.equal((await polled(server.link)).solar_w, 1400);
});

Deno.test("minus takes one entity from another, and reversed turns a power or a yes round", async () => {
  await using server = await home({
    battery_w: { entity: "sensor.charge", minus: "sensor.discharge", reversed: true },
    off_grid: { entity: "binary_sensor.grid", reversed: true },
  });
  server.report("sensor.charge", "2", "kW");
  server.report("sensor.discharge", "100", "W");
  server.report("binary_sensor.grid", "off");
  assert.deepEqual(await polled(server.link), { battery_w: -1900, off_grid: 1 });
  server.report("sensor.discharge", "unavailable", "W");
  assert.deepEqual(await polled(server.link), { off_grid: 1 });
});

Deno.test("a bad entity costs only its field, and is named until it is sound", async () => {
  await using server = await home({ ...GRID, solar_w: "sensor.pv" });
  server.report("sensor.grid", "100", "W");
  const cases = [
    [["5", "kWh"], /sensor.pv is in "kWh".*W, kW/],
    [["5", "w"], /sensor.pv is in "w"/],
    [["5"], /sensor.pv has no unit/],
    [["on"], /sensor.pv has no unit/],
    [["unavailable", "W"], /sensor.pv is unavailable/],
    [["unknown", "W"], /sensor.pv is unavailable/],
    [["", "W"], /sensor.pv is unavailable/],
    [["1,5", "kW"], /sensor.pv is neither a number/],
    [["1500", "MW"], /sensor.pv gives an impossible value/],
    [["5", "W", "wattshed Solar power"], /sensor.pv is named as the hub's own/],
  ];
  for (const [state, message] of cases) {
    server.report("sensor.pv", ...state);
    assert.deepEqual(await polled(server.link), { grid_w: 100 });
    assert.match(server.link.alerts.fields, message);
  }
  server.entities.delete("sensor.pv");
  await server.link.poll();
  assert.match(server.link.alerts.fields, /^no solar_w: .*no entity sensor.pv.*devices.it.fields/);
  server.report("sensor.pv", "5", "W");
  await server.link.poll();
  assert.deepEqual(server.link.alerts, {});
});

Deno.test("a field whose name hides its unit, or that is the hub's own figure, is refused", async () => {
  await using server = await home({ pv: "sensor.pv", rain_mm: "sensor.rain", grid_w: "sensor.wattshed_grid_power" });
  server.report("sensor.pv", "2", "kW");
  server.report("sensor.rain", "2", "in");
  server.report("sensor.wattshed_grid_power", "2", "W");
  await assert.rejects(server.link.poll(), /grid_w.*its own figure.*no pv.*ends in _w.*no rain_mm.*ends in _in/);
  assert.deepEqual(server.link.latest, {});
});

Deno.test("an entity that hangs costs only its field", async () => {
  await using server = await home({ solar_w: "sensor.pv", load_w: "sensor.hung" });
  server.report("sensor.pv", "5", "W");
  server.hung.add("sensor.hung");
  // Each request has a timer until it ends.
  const { clock } = server.link;
  const after = clock.after.bind(clock);
  let ended = 0;
  clock.after = (ms, run) => {
    const cancel = after(ms, run);
    return () => (ended++, cancel());
  };
  const polling = polled(server.link);
  await until("the other has answered", () => ended === 1);
  clock.stride(5000);
  assert.deepEqual(await polling, { solar_w: 5 });
  assert.match(server.link.alerts.fields, /no load_w: .*did not answer/);
});

for (const skewMs of [-HOUR, HOUR]) {
  Deno.test(`only grid power grows old, by its true last report, with clocks ${skewMs} ms apart`, async () => {
    await using server = await home({ grid_w: "sensor.3em_power", battery_pct: "sensor.charge" }, {}, skewMs);
    server.report("sensor.3em_power", "-2000", "W");
    server.report("sensor.charge", "100", "%");
    server.wait(3 * MINUTE);
    assert.deepEqual(await polled(server.link), { battery_pct: 100 });
    assert.match(server.link.alerts.fields, /sensor.3em_power has not been reported for over 2m.*devices.it.max_age/);
    server.wait(3 * MINUTE);
    server.report("sensor.3em_power", "-2000", "W");
    assert.deepEqual(await polled(server.link), { grid_w: -2000, battery_pct: 100 });
  });
}

Deno.test("the owner can lengthen the age limit", async () => {
  await using server = await home(GRID, { max_age: "10m" });
  server.report("sensor.grid", "-2000", "W");
  server.wait(9 * MINUTE);
  assert.deepEqual(await polled(server.link), { grid_w: -2000 });
});

for (const templates of ["refused", "absent"]) {
  Deno.test(`with templates ${templates}, grid power is old once the hub has seen it stand still`, async () => {
    await using server = await home(GRID);
    server.templates = templates;
    server.report("sensor.grid", "-2000", "W");
    server.wait(HOUR);
    assert.deepEqual(await polled(server.link), { grid_w: -2000 });
    server.wait(3 * MINUTE);
    await assert.rejects(polled(server.link), /has not been reported/);
    assert.deepEqual(server.link.latest, {});
    server.report("sensor.grid", "-1990", "W");
    assert.deepEqual(await polled(server.link), { grid_w: -1990 });
    assert.equal(server.failedLogins, templates === "refused" ? 1 : 0);
  });
}

Deno.test("of an import and an export sensor, only one that rests at 0 may be old", async () => {
  await using server = await home(SPLIT_GRID);
  server.report("sensor.import", "0", "W");
  server.wait(HOUR);
  server.report("sensor.export", "2000", "W");
  assert.deepEqual(await polled(server.link), { grid_w: -2000 });
  server.wait(HOUR);
  server.report("sensor.import", "0", "W");
  await assert.rejects(server.link.poll(), /sensor.export has not been reported/);
  server.report("sensor.export", "0", "W");
  server.wait(HOUR);
  await assert.rejects(server.link.poll(), /has not been reported/);
});

Deno.test("a refused token is named, and is tried again only after five minutes", async () => {
  await using server = await home(GRID, { token: "wrong" });
  for (let poll = 0; poll < 3; poll++) await assert.rejects(server.link.poll(), /refuses the token.*devices.it.token/);
  assert.equal(server.failedLogins, 1);
  server.token = "wrong";
  server.wait(5 * MINUTE);
  server.report("sensor.grid", "1", "W");
  assert.deepEqual(await polled(server.link), { grid_w: 1 });
});

Deno.test("a web page, or another entity's state, is not taken for the entity", async () => {
  const other = JSON.stringify({ entity_id: "sensor.other", state: "5", attributes: { unit_of_measurement: "W" } });
  for (const body of ["<html></html>", other]) {
    await using server = await canned(() => body);
    using link = testLink(homeAssistant, { url: server.url, token: "a", fields: GRID });
    await assert.rejects(link.poll(), /not a state from Home Assistant.*devices.it.url/);
  }
});

Deno.test("the config refuses ids that are unsafe, and fields that would be false", () => {
  const cases = [
    [{ grid_w: "sensor.x/../y" }, /entity's id/],
    [{ grid_w: "sensor.x }}" }, /entity's id/],
    [{ grid_w: { entity: "sensor.x", minus: "sensor.y?z" } }, /entity's id/],
    [{ grid_w: { entity: "sensor.x", reverse: true } }, /not a known key.*reversed/],
    [{ grid_w: { entity: "sensor.x", minus: "sensor.x" } }, /always 0/],
    [{ solar_wh: "sensor.x" }, /Name it solar_total_wh/],
    [{ solar_total_wh: { entity: "sensor.x", minus: "sensor.y" } }, /is a counter/],
    [{ "Grid W": "sensor.x" }, /lower-case/],
    [{}, /at least one field/],
  ];
  for (const [fields, message] of cases) {
    assert.throws(() => homeAssistant.options.parse({ url: "ha.lan", token: "a", fields }), message);
  }
});

Deno.test("decode names a field by the entity's name and unit", () => {
  const fieldsOf = (entity_id, unit_of_measurement) =>
    homeAssistant.decode(JSON.stringify({ entity_id, state: "2", attributes: { unit_of_measurement } }))[0].fields;
  assert.deepEqual(fieldsOf("sensor.solar_energy", "kWh"), { solar_total_wh: 2000 });
  assert.deepEqual(fieldsOf("sensor.battery_level", "%"), { battery_pct: 2 });
  assert.deepEqual(fieldsOf("sensor.3em_power", "kW"), { value_w: 2000 });
});

Deno.test("a damaged state gives no false value", () => {
  checkDamagedJson(homeAssistant, {
    entity_id: "sensor.grid_w",
    state: "-13",
    attributes: { unit_of_measurement: "W" },
  });
});

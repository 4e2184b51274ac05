import assert from "node:assert/strict";
import { LuxpowerSimulator } from "../../drivers/devices/luxpower/simulator.ts";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { AUTH, simulated, testHub } from "../support/hub.ts";
import { configFor, writesTo } from "../support/luxpower.ts";

const LUX = "/api/devices/lux";
const outcome = async (response) => [response.status, await response.json()];

async function refused(request, status, detail) {
  const [actual, problem] = await outcome(await request);
  assert.equal(actual, status, problem.detail);
  assert.match(problem.detail, detail);
}

async function house(options = { allow_writes: true }) {
  const unit = await simulated(LuxpowerSimulator.start());
  const hub = await testHub(configFor(unit, options));
  await hub.idle();
  return {
    unit,
    hub,
    get: (path) => hub.request(path, { headers: AUTH }),
    set: (name, value) => hub.put(`${LUX}/settings/${name}`, { value }),
    [Symbol.asyncDispose]: () => hub[Symbol.asyncDispose]().then(() => unit.listening.close()),
  };
}

Deno.test("settings and registers need the token, even to be read from loopback", async () => {
  await using it = await house();
  const before = it.unit.received.length;
  for (const headers of [{}, { authorization: "Bearer another" }]) {
    const put = { method: "PUT", body: '{"value": true}' };
    for (const [path, init] of [["settings"], ["registers?first=21"], ["settings/ac_charge", put]]) {
      assert.equal((await it.hub.request(`${LUX}/${path}`, { ...init, headers })).status, 401, path);
    }
  }
  assert.equal(it.unit.received.length, before);
});

Deno.test("without allow_writes everything can be read and nothing written", async () => {
  await using it = await house({});
  const all = await (await it.get(`${LUX}/settings`)).json();
  const values = Object.fromEntries(all.map(({ name, value }) => [name, value]));
  assert.deepEqual([values.ac_charge, values.ac_charge_slot_1, values.discharge_cutoff_pct], [false, "off", 20]);
  assert.deepEqual(await outcome(await it.get(`${LUX}/registers?first=0x13&count=3`)), [200, {
    19: 2092,
    20: 0,
    21: 0xf27c,
  }]);
  await refused(it.set("ac_charge", true), 403, /Set devices.lux.allow_writes to true/);
  assert.deepEqual(writesTo(it.unit), []);
});

Deno.test("a write takes text, a number or a boolean, gives what was read back, and is logged", async () => {
  await using it = await house();
  for (
    const [name, given, value] of [["ac_charge", true, true], ["charge_rate_pct", 0, 0], [
      "ac_charge_power",
      "3 kw",
      "3kW",
    ]]
  ) {
    const [status, report] = await outcome(await it.set(name, given));
    assert.deepEqual([status, report.name, report.value], [200, name, value]);
    assert.deepEqual(await (await it.get(`${LUX}/settings?only=${name}`)).json(), [report]);
  }
  assert.deepEqual(writesTo(it.unit), [[21, 0xf2fc], [64, 0], [66, 30]]);
  assert.ok(it.hub.lines.includes("lux: ac_charge was set to true through the API"));
});

Deno.test("two bits of one mask that are written at once both hold", async () => {
  await using it = await house();
  await Promise.all([it.set("ac_charge", true), it.set("forced_discharge", true)]);
  assert.equal(it.unit.holdings.get(21), 0xf6fc);
});

Deno.test("a write does not wait for a read of every setting", async () => {
  await using it = await house();
  await Promise.all([it.get(`${LUX}/settings`), it.set("charge_rate_pct", 5)]);
  const at = (kind, register) =>
    it.unit.received.findIndex(({ data }) => data.kind === kind && data.register === register);
  assert.ok(at("write", 64) > 0 && at("write", 64) < at("read", 105));
});

Deno.test("a bad request says what is wrong, and writes nothing", async () => {
  await using it = await house();
  await refused(it.set("discharge_cutoff_pct", 5), 400, /a whole number from 10 to 90/);
  await refused(it.set("ac_charg", true), 400, /Did you mean ac_charge\?/);
  await refused(it.set("constructor", 1), 400, /is not a setting/);
  for (const register of ["11", "21", "0x1f"]) {
    await refused(it.set(register, 0), 400, /cannot be written by its number/);
  }
  for (const body of [{}, [], { value: null }, { value: 1, force: true }]) {
    await refused(it.hub.put(`${LUX}/settings/charge_rate_pct`, body), 400, /value|force/);
  }
  for (const query of ["", "first=-1", "first=1.5", "first=0&count=0", "first=0&count=126", "first=65535&count=2"]) {
    await refused(it.get(`${LUX}/registers?${query}`), 400, /1 to 125 registers/);
  }
  await refused(it.get("/api/devices/luz/settings"), 404, /Did you mean lux\?/);
  await refused(it.get("/api/devices/meter/settings"), 400, /meter has no settings/);
  await refused(it.hub.put("/api/devices/meter/settings/clock", { value: "now" }), 400, /meter has no settings/);
  assert.deepEqual(writesTo(it.unit), []);
});

Deno.test("the inverter's refusal is a 502 with its code, is logged, and does not stop the polls", async () => {
  await using it = await house();
  it.unit.mishap = ({ kind }) => kind === "write" ? 3 : undefined;
  await refused(it.set("charge_rate_pct", 5), 502, /^lux: the inverter refused a write to register 64.*code 3/);
  assert.ok(it.hub.lines.some((line) => /charge_rate_pct could not be set.*code 3/.test(line)));
  it.unit.setPower({ solarW: 0, gridW: 450 });
  await it.hub.run(10_000);
  assert.equal((await it.hub.get("/api/live")).house.grid_w, 450);
  assert.equal((await it.hub.get("/api/health")).status, "ok");
});

Deno.test("the owner of a device with no settings is not told to allow writes", async () => {
  await using strip = await simulated(MpowerSimulator.start([3000]));
  await using hub = await testHub(`devices:\n  plug: { driver: mpower, url: "${strip.url}" }`);
  await refused(hub.request("/api/devices/plug/settings", { headers: AUTH }), 400, /plug has no settings/);
  await refused(hub.put("/api/devices/plug/settings/clock", { value: "now" }), 400, /plug has no settings/);
});

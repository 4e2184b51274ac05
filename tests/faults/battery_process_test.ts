import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { systemClock } from "../../actors/runtime/clock.ts";
import { SungrowSimulator } from "../../drivers/devices/sungrow/simulator.ts";
import { until } from "../support/clock.ts";
import { AUTH, simulated, tempFolder } from "../support/hub.ts";
import { put } from "../support/inverters.ts";
import { SERIALS, unitWith } from "../support/luxpower.ts";
import { spawnHub } from "../support/process.ts";

const settingsIn = (holdings, skipped = []) =>
  new Map([...holdings].filter(([at, word]) => word && !skipped.includes(at)));

const INVERTERS = {
  async sungrow() {
    const device = await simulated(new SungrowSimulator(systemClock).start());
    put(device.holdings, { 13050: [0xbb, 1234], 13079: 20 });
    device.step(0, { solarW: 0, loadW: 700 });
    return { device, keys: { gap: 0 }, mode: () => device.order.mode, settings: () => settingsIn(device.holdings) };
  },
  async luxpower() {
    const { year, month, day, hour, minute } = Temporal.Now.plainDateTimeISO("UTC");
    const device = await unitWith({ holding: { 12: month << 8 | year - 2000, 13: hour << 8 | day, 14: minute } });
    device.clock = systemClock;
    device.setPower({ solarW: 0, gridW: 0, batteryW: 400, batteryPct: 50 });
    const settings = () => settingsIn(device.holdings, [12, 13, 14]);
    return { device, keys: SERIALS, mode: () => device.batteryOrder().mode, settings };
  },
};

for (const [driver, start] of Object.entries(INVERTERS)) {
  Deno.test(`${driver}: after kill -9 of the real process, its next start puts the owner's registers back`, async () => {
    const inverter = await start();
    await using device = inverter.device;
    using folder = tempFolder();
    const owners = inverter.settings();
    function hubUnder(control) {
      const hybrid = { driver, host: "127.0.0.1", port: device.listening.port, allow_writes: true, ...inverter.keys };
      const battery = { device: "hybrid", capacity: "10kWh", max_power: "3600W", control, lasting_commands: true };
      const config = { timezone: "UTC", devices: { hybrid }, battery };
      Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, JSON.stringify(config));
      return spawnHub(folder.path);
    }

    await using killed = await hubUnder("command");
    await until("it knows the modes", async () => (await killed.get("/api/plan")).modes.includes("charge"));
    for (const mode of ["hold", "charge"]) {
      await (await fetch(`${killed.url}/api/plan`, { method: "PUT", headers: AUTH, body: JSON.stringify({ mode }) }))
        .text();
      await until(`the inverter is in ${mode}`, () => inverter.mode() === mode);
    }
    await killed.stop("SIGKILL");
    assert.notDeepEqual(inverter.settings(), owners);

    // Under advise, the override is not taken up again.
    await using next = await hubUnder("advise");
    await until("the registers are back", () => isDeepStrictEqual(inverter.settings(), owners));
    assert.equal((await next.stop("SIGTERM")).code, 0);
    assert.deepEqual(inverter.settings(), owners);
  });
}

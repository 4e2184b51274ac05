import assert from "node:assert/strict";
import { DeviceError } from "../../drivers/driver.ts";
import { pvoutput } from "../../drivers/outputs/pvoutput/definition.ts";
import { PvoutputSimulator } from "../../drivers/outputs/pvoutput/simulator.ts";
import { MINUTE, SECOND } from "../../energy/time.ts";
import { historyFor } from "../../hub/history.ts";
import { outputHost } from "../../hub/hosts.ts";
import { FakeClock } from "./clock.ts";
import { testHub } from "./hub.ts";

/** A steady house: 1,200 W of sun, 600 W of load. That is 100 Wh and 50 Wh in a slot. */
export const SUNNY = { solar_w: 1200, grid_w: -600 };

/**
 * The PVOutput link on a hub's real history, with a simulator. The test makes the ticks, and the clock jumps between
 * them, so hours pass quickly. `site` sets the simulator's properties.
 */
export async function testPvoutput(now, { options = {}, site = {}, timeZone = "Europe/London" } = {}) {
  const clock = new FakeClock(Date.parse(now));
  const simulator = Object.assign(await PvoutputSimulator.start(clock, timeZone), site);
  const devices = "devices:\n  meter: { driver: push }\n  roof: { driver: push }\n";
  const hub = await testHub(devices, { clock, environment: { WATTSHED_TIMEZONE: timeZone } });
  const lender = outputHost(hub.running.hub, "pvoutput");
  const host = {
    ...lender,
    dataFolder: hub.dataFolder,
    history: historyFor(hub.running.hub, "pvoutput"),
    remember: (key, value) => (it.flushes++, lender.remember(key, value)),
  };
  const it = {
    clock,
    hub,
    host,
    site: simulator,
    flushes: 0,
    /** What the last tick threw. */
    fault: undefined,
    /** Starts the link again with no warning, as after a power cut. */
    restart(changes = {}) {
      const given = { url: simulator.url, api_key: "simulated-key", system_id: "12345", ...options, ...changes };
      it.link = pvoutput.setUp(pvoutput.options.parse(given)).connect(host);
    },
    /** Stores a reading every five minutes. `fields` may be a function of the time. */
    async record(from, to, fields = SUNNY, device = "meter") {
      const readings = [];
      for (let time = +new Date(from); time < +new Date(to); time += 5 * MINUTE) {
        readings.push({ time, ...typeof fields === "function" ? fields(time) : fields });
      }
      assert.ok((await hub.post(`/api/readings/${device}`, readings)).ok);
    },
    async tick() {
      it.fault = await it.link.tick().catch((error) =>
        error instanceof DeviceError ? error.message : assert.fail(error)
      );
    },
    async run(ms, stepMs = 5 * SECOND) {
      for (let left = ms; left > 0; left -= stepMs) {
        await it.tick();
        clock.jump(stepMs);
      }
    },
    /** Runs for whole slots, with the house recording as it goes. */
    async live(ms, fields = SUNNY, stepMs = 10 * SECOND) {
      for (let left = ms; left > 0; left -= 5 * MINUTE) {
        await it.record(clock.now(), clock.now() + 1, fields);
        await it.run(5 * MINUTE, stepMs);
      }
    },
    statuses: (date) => [...simulator.statuses.get(date)?.values() ?? []],
    calls: (name) => simulator.requests.filter((request) => request.name === name),
    refusals: () => simulator.requests.filter(({ status }) => status !== 200).map(({ reply }) => reply),
    setAside: () => it.link.status().set_aside.map(({ record, reason }) => `${record}: ${reason}`),
    alert: (about) => hub.running.hub.system.log.faults.get(`outputs.pvoutput (${about})`)?.message,
    async [Symbol.asyncDispose]() {
      await hub[Symbol.asyncDispose]();
      await simulator.listening.close();
    },
  };
  it.restart();
  return it;
}

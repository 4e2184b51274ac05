import assert from "node:assert/strict";
import { noise } from "../../cli/demo/model.ts";
import { SungrowSimulator } from "../../drivers/devices/sungrow/simulator.ts";
import { OctopusSimulator } from "../../drivers/feeds/prices/simulator.ts";
import { DAY, HOUR, iso, MINUTE, SECOND } from "../../energy/time.ts";
import { near } from "../support/assert.ts";
import { FakeClock } from "../support/clock.ts";
import { AUTH, simulated, testHub } from "../support/hub.ts";

/** A Monday on which London keeps UTC. */
const START = Date.parse("2026-02-09T00:00:00Z");
const END = START + 7 * DAY;
/** Short enough for the hub to renew a Sungrow's command, which lasts a minute. */
const STEP_MS = 30 * SECOND;
const SLOT_MS = 30 * MINUTE;
const WEAR = 0.02;
const EXPORT_PRICE = 0.05;

const dayOf = (time) => Math.floor((time - START) / DAY);
const hoursAt = (time) => (time - START) / HOUR;
const around = (time, middleHour, widthHours) => Math.exp(-(((time % DAY / HOUR - middleHour) / widthHours) ** 2));

/** Cheap at night and dear at teatime, by amounts that differ from day to day. */
function importPriceAt(time) {
  const slot = time - time % SLOT_MS;
  const dip = (0.1 + 0.07 * noise(dayOf(slot) + 10)) * around(slot, 3.5, 2.5);
  const peak = (0.1 + 0.12 * noise(dayOf(slot) + 20)) * around(slot, 17.5, 1.8);
  return Number((0.22 - dip + peak + 0.02 * noise(2 * hoursAt(slot))).toFixed(4));
}

/** Winter sun, with dull days and passing clouds, and a household that is busiest in the evening. */
function houseAt(time) {
  const height = Math.max(1 - ((time % DAY / HOUR - 12) / 4.5) ** 2, 0);
  const clearness = (0.2 + 0.8 * noise(dayOf(time) + 30)) * (0.7 + 0.3 * noise(1.5 * hoursAt(time)));
  const busyW = 700 * around(time, 7.5, 1) + (1000 + 600 * noise(dayOf(time) + 40)) * around(time, 18.5, 2);
  return {
    solarW: Math.round(2400 * height * clearness),
    loadW: Math.round(350 + busyW + 300 * noise(3 * hoursAt(time))),
  };
}

function configOf(inverter, octopus) {
  return `backup: { keep: 0 }
tariff:
  currency: GBP
  import: { source: octopus, tariff: E-1R-AGILE-24-10-01-C, url: "${octopus.url}" }
  export: ${EXPORT_PRICE}
devices:
  inverter: { driver: sungrow, host: 127.0.0.1, port: ${inverter.listening.port}, poll: 60s, gap: 0, allow_writes: true }
battery: { device: inverter, capacity: 10kWh, max_power: 3600W, efficiency: 95%, wear: ${WEAR}, control: command }
`;
}

/** Import, less export, plus wear, for one step. */
function costOf(time, { gridW, batteryW }) {
  const price = gridW > 0 ? importPriceAt(time) : EXPORT_PRICE;
  return (gridW * price + Math.max(batteryW, 0) * WEAR) * STEP_MS / HOUR / 1000;
}

/** Waits for the readings and prices that are due, for any plan that they call for, and for its order to be written. */
async function settle(hub) {
  const { prices, planner } = hub.running.hub;
  await hub.idle();
  await (await prices.ask("requests")).ended;
  const { planned } = await planner.ask("caughtUp");
  await planned?.then(() => planner.ask("caughtUp"));
  await hub.idle();
}

Deno.test("a week of commands to an inverter costs within 2% of its replay, and far less than normal mode", async () => {
  const clock = new FakeClock(START);
  await using octopus = await simulated(OctopusSimulator.start(clock, importPriceAt));
  await using inverter = await simulated(new SungrowSimulator(clock).start());
  // As good as empty. An inverter that has never shown more than 0% is taken to have no battery.
  Object.assign(inverter, { capacityWh: 10_000, maxPowerW: 3600, efficiency: 0.95, storedWh: 10 });
  inverter.step(0, houseAt(START));
  await using hub = await testHub(configOf(inverter, octopus), { clock });

  let liveBill = 0;
  let order = inverter.order;
  const changesByDay = new Array(7).fill(0);
  for (let time = START; time < END; time += STEP_MS) {
    await settle(hub);
    if (inverter.order.mode !== order.mode || inverter.order.watts !== order.watts) changesByDay[dayOf(time)]++;
    order = inverter.order;
    const flows = inverter.step(STEP_MS, houseAt(time));
    liveBill += costOf(time, flows);
    // No real meter stays at exactly 0 W, and one that does for an hour is taken to be missing.
    if (flows.gridW === 0) inverter.show({ grid_w: noise(time) < 0.5 ? -1 : 1 });
    clock.stride(STEP_MS);
  }
  // The last minute is stored a little after it ends.
  await hub.run(2 * MINUTE);

  const body = JSON.stringify({ from: iso(START), to: iso(END) });
  const { days, bills } = await (await hub.request("/api/replay/battery", { method: "POST", headers: AUTH, body }))
    .json();
  const figures = JSON.stringify({ liveBill, bills, days, changesByDay });
  near(days, 7, 0.01);
  assert.ok(Math.abs(liveBill - bills.plan) <= 0.02 * bills.plan, figures);
  assert.ok(liveBill < 0.85 * bills.normal, figures);
  assert.ok(Math.max(...changesByDay) <= 12, figures);
  assert.deepEqual(hub.lines.filter((line) => /\(actor\)|unexpected/.test(line)), []);
});

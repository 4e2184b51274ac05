import assert from "node:assert/strict";
import { GoeSimulator } from "../../drivers/devices/goe/simulator.ts";
import { near } from "../support/assert.ts";
import { FakeClock } from "../support/clock.ts";
import { AUTH, simulated, testHub } from "../support/hub.ts";
import { imported, table } from "../support/import.ts";

const TARIFF = 'tariff: { currency: gbp, import: { "00:30": 0.10, "04:30": 0.30 }, export: 0.05 }\n';
const RULES = "rules: [{ plug: car, watts: 3000 }, { plug: heater, watts: 3000 }]\n";
const DEVICES = `devices:
  meter: { driver: push }
  car: { driver: goe, url: "http://127.0.0.1:1", allow_no_timer: true }
  heater: { driver: mpower, url: "http://127.0.0.1:1" }\n`;

/** Stores a row a minute. Each stretch is its length in minutes and its cells. */
function store(hub, header, start, stretches) {
  const rows = stretches.flatMap(([minutes, cells]) => Array(minutes).fill(cells));
  return imported(hub, table(header, start, 60, rows.length, (i) => rows[i]), "force=true");
}

const CAR = "car.car_connected,car.power_w,meter.grid_w";
const charges = async (hub, query = "", car = "car") => (await hub.get(`/api/cars/${car}/charges?${query}`)).charges;
const figures = ({ energy_wh, solar_share, cost }) => [energy_wh, solar_share, cost];

Deno.test("charges run from plugging in to unplugging, newest first, at each minute's price", async () => {
  await using hub = await testHub(DEVICES + RULES + TARIFF);
  // An hour on either side of 04:30 local time; a stay with no energy; and a car that is still there.
  await store(hub, CAR, "2026-06-20T02:20Z", [
    ...[[10, "0,0,200"], [120, "1,3000,3200"], [30, "1,0,200"], [10, "0,0,200"]],
    ...[[10, "1,0,200"], [10, "0,0,200"], [60, "1,3000,750"]],
  ]);
  assert.deepEqual(await hub.get("/api/cars/car/charges"), {
    currency: "GBP",
    charges: [
      { start: "2026-06-20T05:30:00.000Z", end: null, energy_wh: 3000, solar_share: 0.75, cost: 0.225 },
      {
        start: "2026-06-20T02:30:00.000Z",
        end: "2026-06-20T05:00:00.000Z",
        energy_wh: 6000,
        solar_share: 0,
        cost: 1.2,
      },
    ],
  });
});

Deno.test("a car shares the sun with a heater, the battery is not sun, and the totals agree", async () => {
  for (const rules of [RULES, "rules: [{ plug: heater, watts: 3000 }]\n"]) {
    await using hub = await testHub(DEVICES + rules + TARIFF);
    // Of 4 kW, the grid gives 1, the battery 1 and the sun 2. The car takes three quarters of each.
    const header = `${CAR},heater.power_w,meter.battery_w`;
    await store(hub, header, "2026-06-20T11:00Z", [[60, "1,3000,1000,1000,1000"], [5, "0,0,0,0,0"]]);
    assert.deepEqual((await charges(hub)).map(figures), [[3000, 0.5, 0.225]]);
    if (rules !== RULES) continue;
    const day = await hub.get("/api/energy?from=2026-06-20&to=2026-06-21");
    near(day.diversion_saving * 0.75, 3 * 0.5 * (0.30 - 0.05));
    near(day.cost * 0.75, 0.225);
  }
});

Deno.test("an unknown price or grid figure gives null", async () => {
  await using hub = await testHub(DEVICES + RULES);
  await store(hub, CAR, "2026-06-19T11:00Z", [[60, "1,3000,-500"], [5, "0,0,0"]]);
  assert.deepEqual((await charges(hub)).map(figures), [[3000, 1, null]]);
  await using priced = await testHub(DEVICES + RULES + TARIFF);
  await store(priced, CAR, "2026-06-19T11:00Z", [[30, "1,3000,-500"], [30, "1,3000,"], [5, "0,0,0"]]);
  assert.deepEqual((await charges(priced)).map(figures), [[3000, null, null]]);
});

Deno.test("a gap does not split a charge, but a quick change of cars does", async () => {
  await using hub = await testHub(DEVICES + RULES + TARIFF);
  await store(hub, CAR, "2026-06-20T08:00Z", [[60, "1,3000,0"]]);
  await store(hub, CAR, "2026-06-20T11:00Z", [[60, "1,3000,0"], [1, "0.3,0,0"], [60, "1,2000,0"]]);
  assert.deepEqual((await charges(hub)).map(figures), [[2000, 1, 0], [6000, 1, 0]]);
});

Deno.test("a charge that touches the range is given whole, and the default range is 30 days", async () => {
  await using hub = await testHub(DEVICES + RULES + TARIFF);
  await store(hub, CAR, "2026-05-01T11:00Z", [[5, "0,0,0"], [60, "1,3000,0"]]);
  await store(hub, CAR, "2026-05-09T11:00Z", [[60, "1,3000,0"], [5, "0,0,0"], [60, "1,1000,0"], [5, "0,0,0"]]);
  const energies = async (query) => (await charges(hub, query)).map(({ energy_wh }) => energy_wh);
  assert.deepEqual(await energies("from=2026-05-04&to=2026-05-05"), [6000]);
  assert.deepEqual(await energies("from=2026-05-09T12:00Z"), [1000]);
  assert.deepEqual(await energies("from=1970-01-01&to=2199-01-01"), [1000, 6000]);
  assert.deepEqual(await energies("to=2026-05-01T11:05Z"), []);
  assert.deepEqual(await energies(""), []);
});

Deno.test("charges follow a rename, and only a car has any", async () => {
  await using hub = await testHub(DEVICES + RULES + TARIFF);
  await store(hub, CAR, "2026-06-20T11:00Z", [[60, "1,3000,1500"]]);
  const body = JSON.stringify({ device: "car", name: "van", confirm: true });
  await hub.request("/api/history/rename", { method: "POST", headers: AUTH, body });
  assert.deepEqual((await charges(hub, "", "van")).map(figures), [[3000, 0.5, 0.45]]);
  for (const name of ["car", "heater"]) assert.equal((await hub.get(`/api/cars/${name}/charges`)).status, 404);
  assert.equal((await hub.get("/api/cars/van/charges?from=soon")).status, 400);
});

Deno.test("a charge has all that the charger counted, across a dropped link and a restart", async () => {
  const clock = new FakeClock();
  await using charger = await simulated(GoeSimulator.start(clock));
  await using hub = await testHub(`devices: { car: { driver: goe, url: "${charger.url}", poll: 30s } }`, { clock });
  await hub.run(190_000);
  charger.plugIn();
  await hub.run(180_000);
  charger.behaviour = "gone";
  await hub.run(360_000);
  charger.behaviour = "normal";
  await hub.restart();
  await hub.run(180_000);
  charger.unplug();
  await hub.run(180_000);
  // Twelve minutes at 16 A and 230 V.
  const [charge, ...others] = await charges(hub);
  near(charge.energy_wh, 736, 1);
  assert.deepEqual([charge.start, charge.end, others], ["2026-06-21T12:03:00.000Z", "2026-06-21T12:16:00.000Z", []]);
});

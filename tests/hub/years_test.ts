import assert from "node:assert/strict";
import { FakeClock } from "../support/clock.ts";
import { casesToTry } from "../support/effort.ts";
import { dice, HOURS, Household, ZONES } from "../support/household.ts";
import { testHub } from "../support/hub.ts";
import { imported, table } from "../support/import.ts";

/** YEARS_SEEDS=200 tries more lives than the suite has time for. */
const SEEDS = Number(Deno.env.get("YEARS_SEEDS") ?? casesToTry({ quick: 1, thorough: 8 }));
const EVENTS_IN_A_LIFE = 16;

/** What can happen to a house. Each gives the days whose totals it may move. */
const EVENTS = {
  async "an inverter is replaced"(house) {
    house.inverters[0] = house.newDevice();
    await house.restart();
  },
  async "an inverter is added or removed"(house) {
    house.inverters = house.inverters.length > 1 ? house.inverters.slice(1) : [...house.inverters, house.newDevice()];
    await house.restart();
  },
  async "the meter is replaced"(house) {
    house.meter = house.newDevice();
    await house.restart();
  },
  async "a battery comes or goes"(house) {
    house.battery = house.battery ? undefined : house.newDevice();
    await house.restart();
  },
  async "a device is renamed"(house) {
    await house.rename(house.random.pick([...house.senders, house.heater]));
  },
  async "the rule comes or goes"(house) {
    house.hasRule = !house.hasRule;
    await house.restart();
  },
  async "house: is set or taken out"(house) {
    house.choosesSources = !house.choosesSources;
    await house.restart();
  },
  async "the tariff changes"(house) {
    const { upTo } = house.random;
    house.tariff = { import: (20 + upTo(30)) / 100, export: upTo(16) / 100, standing: upTo(4) * 0.24 };
    await house.restart();
  },
  async "the time zone changes"(house) {
    house.hub.environment.WATTSHED_TIMEZONE = house.random.pick(ZONES);
    await house.restart();
  },
  async "months pass"(house) {
    await house.wait(100 + house.random.upTo(300));
  },
  async "late data comes"(house) {
    const days = house.days.filter(({ late }) => late);
    for (const day of days) {
      await house.send(day, day.late);
      day.late = undefined;
    }
    return days;
  },
  async "two rows from 2015 are imported"(house) {
    const { name } = house.random.pick(house.senders);
    const field = name === house.meter.name ? "grid_w" : name === house.battery?.name ? "battery_w" : "solar_w";
    await imported(house.hub, table(`${name}.${field}`, "2015-03-01T12:00Z", 60, 2, () => 0));
  },
  async "the supplier's file of a day is imported"(house) {
    const day = house.random.pick(house.days.filter(({ late }) => !late));
    if (!day) return;
    const time = (half) => new Date(day.start + half * 1_800_000).toISOString();
    const rows = Array.from({ length: 2 * HOURS }, (_, half) => `0.${half + 1}, ${time(half)}, ${time(half + 1)}`);
    await imported(house.hub, ["Consumption (kWh), Start, End", ...rows].join("\n"));
    return [day];
  },
  async "the hub is upgraded"(house) {
    // Of a device that had sent nothing, format 2 cannot show what part it played.
    await EVENTS["late data comes"](house);
    // Format 2 would do any work that it still owed by the config of its next start.
    await house.hub.get("/api/energy?from=2015-01-01");
    await house.storeAsFormat2();
    await house.restart();
    // Format 2 kept no prices, and gave all of history the config's.
    for (const day of house.days) day.tariff = house.tariff;
    return house.days;
  },
};

function totalsOf(hub, { start }, step = "") {
  const [from, to] = [start, start + HOURS * 3_600_000].map((it) => new Date(it).toISOString());
  return hub.get(`/api/energy?from=${from}&to=${to}${step && `&step=${step}`}`);
}

function assertNear(actual, expected, tolerance, what) {
  assert.ok(Math.abs((actual ?? 0) - expected) <= tolerance, `${what} is ${actual}, not ${expected}`);
}

/** A day that has all its readings is what the house really did, at the prices of that day. */
function checkTruth(totals, { truth, tariff }) {
  for (const [figure, wh] of Object.entries(truth)) assertNear(totals[figure], wh, 0.1, figure);
  assertNear(totals.cost - totals.standing_charge, truth.grid_import_wh * tariff.import / 1000, 0.001, "cost");
  assertNear(totals.export_income, truth.grid_export_wh * tariff.export / 1000, 0.001, "export_income");
  // A day of 23 or 25 hours shares its charge among those.
  assertNear(totals.standing_charge, tariff.standing * HOURS / 24, 0.005, "standing_charge");
}

function checkBuckets({ time, series }, tariffs) {
  const bestPrice = Math.max(...tariffs.map((it) => it.import - it.export));
  time.forEach((start, index) => {
    const of = (figure) => series[figure][index] ?? 0;
    const partsWh = of("solar_wh") + of("grid_import_wh") + of("battery_discharge_wh") - of("grid_export_wh") -
      of("battery_charge_wh");
    assertNear(of("load_wh"), partsWh, 0.1, `the load at ${start}`);
    const mostSaving = Math.min(of("solar_wh"), of("diverted_wh")) * bestPrice / 1000;
    assert.ok(of("diversion_saving") <= mostSaving + 0.001, `the saving at ${start} is more than the sun gave`);
  });
}

async function live(house, story) {
  const { hub, random } = house;
  const shown = new Map();
  await house.restart();
  for (let count = 0; count < EVENTS_IN_A_LIFE; count++) {
    await house.liveDay();
    const event = count === EVENTS_IN_A_LIFE - 1 ? "late data comes" : random.pick(Object.keys(EVENTS));
    story.push(event);
    // A counter's first value of a day also tells of the evening before.
    const hasCounters = [...house.senders, house.heater].some((device) => device.hasCounters);
    for (const day of house.days.slice(hasCounters ? -2 : -1)) shown.set(day, await totalsOf(hub, day));
    const mayMove = await EVENTS[event](house) ?? [];

    for (const [number, day] of house.days.entries()) {
      story.day = number;
      const totals = await totalsOf(hub, day);
      if (!mayMove.includes(day)) assert.deepEqual(totals, shown.get(day));
      if (!day.late) checkTruth(totals, day);
      shown.set(day, totals);
    }
  }

  for (const day of house.days) checkBuckets(await totalsOf(hub, day, "1h"), [day.tariff]);
  const tariffs = house.days.map(({ tariff }) => tariff);
  for (const step of ["1d", "1mo"]) checkBuckets(await hub.get(`/api/energy?from=2020-01-01&step=${step}`), tariffs);
}

for (let seed = 1; seed <= SEEDS; seed++) {
  Deno.test(`through random years, closed days keep their totals and every bucket adds up: seed ${seed}`, async () => {
    await using hub = await testHub("", { clock: new FakeClock(Date.parse("2020-03-20T22:00Z")) });
    const story = [];
    try {
      await live(new Household(hub, dice(seed)), story);
    } catch (error) {
      throw new Error(`Day ${story.day}, after: ${story.join("; ")}`, { cause: error });
    }
  });
}

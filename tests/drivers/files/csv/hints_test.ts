// The flags that a stopped file prints, followed word for word, and the stops for what would be silently wrong.
import assert from "node:assert/strict";
import { near } from "../../../support/assert.ts";
import { testHub } from "../../../support/hub.ts";
import { imported, lines, mapsIn, stopped, wall } from "../../../support/import.ts";
import { januaryDays, sunW } from "../../../support/solar_days.ts";

const DAY = "2025-01-13";
const usage = (i) => i % 2 ? 0.5 : 0.25;
const halfHours = (header, cells) => lines(`Time,${header}`, 48, (i) => `${wall(DAY, 30 * i)},${cells(i)}`);
const daily = (header, values) => lines(header, values.length, (i) => `2025-01-${13 + i},${values[i]}`);
const shares = (...parts) => (hour) => parts.map((part) => sunW(hour) * part);

const HINTED = {
  "a total beside its tariffs": [
    halfHours("Import peak (kWh),Import off-peak (kWh),Import (kWh)", (i) => [usage(i), usage(i), 2 * usage(i)]),
    { grid_import_wh: 36_000 },
  ],
  "two tariffs": [halfHours("Import T1 (kWh),Import T2 (kWh)", (i) => [usage(i), usage(i)]), {
    grid_import_wh: 36_000,
  }],
  "a meter's own codes": [
    halfHours("1.8.1 (kWh),1.8.2 (kWh),1.8.0 (kWh)", (i) => [usage(i), usage(i), 2 * usage(i)]),
    { grid_import_wh: 36_000 },
  ],
  "strings beside their sum": [januaryDays("PV1 (W),PV2 (W),PV Power (W)", 1, shares(0.5, 0.5, 1)), {
    solar_wh: 22_910,
  }],
  "both sides of an inverter": [januaryDays("PV DC power,PV AC power", 1, shares(1.05, 1)), { solar_wh: 22_910 }],
  "a part of the sun beside all of it": [
    januaryDays("Solar to home (W),Solar production (W)", 1, shares(0.25, 1)),
    { solar_wh: 22_910 },
  ],
  "a meter's half hours with no unit": [halfHours("Consumption", usage), { grid_import_wh: 18_000 }],
  "three like days": [daily("Date,PV", [21_400, 22_100, 22_800]), { solar_wh: 66_300 }],
  "a young counter's few days": [daily("Date,Solar (kWh)", [52, 70, 85, 104, 118, 131]), { solar_wh: 79_000 }],
  "a row for each register, beside numbers that name the meter": [
    lines("MPRN,Serial,Read Value,Read Type,Read Date and End Time", 96, (i) => {
      const register = i % 2 ? "0,Active Export Interval (kW)" : `${usage(i / 2)},Active Import Interval (kW)`;
      return `10001,3,${register},${wall(DAY, 30 + 30 * Math.floor(i / 2))}`;
    }),
    { grid_import_wh: 9000 },
  ],
};

for (const [what, [file, expected]] of Object.entries(HINTED)) {
  Deno.test(`the hint gives the right energy for ${what}`, async () => {
    await using hub = await testHub("");
    await imported(hub, file, mapsIn(await stopped(hub, file)));
    const totals = await hub.get("/api/energy?from=2025-01-01&to=2025-02-01");
    for (const [field, wh] of Object.entries(expected)) near(totals[field], wh, 5);
  });
}

Deno.test("a short file under the hub's own names may rise all through", async () => {
  await using hub = await testHub("");
  const morning = lines("time,solar_wh", 24, (i) => `${wall(DAY, 360 + 15 * i)},${30 * i}`);
  assert.equal((await imported(hub, morning)).energy.solar_wh, 8280);
  const spring = daily("date,solar_kwh", [3, 4, 6, 7, 9, 10, 12, 15, 18]);
  assert.equal((await imported(hub, spring)).energy.solar_wh, 84_000);
  await imported(hub, halfHours("tank_c,value", () => [50, 3]));
});

Deno.test("a plant's total beside its inverters is asked about", async () => {
  await using hub = await testHub("");
  const header = ["", ...["Plant", "A", "B"].map((it) => `${it} / Total yield / Meter Change [kWh]`)].join();
  const file = daily(header, ["18,10,8", "11,6,5", "10,6,4"]);
  const { energy } = await imported(hub, file, mapsIn(await stopped(hub, file)));
  assert.equal(energy.solar_wh, 39_000);
});

/** Rows of five minutes for some days, less those that `isSilent` leaves out. */
function logOf(days, isSilent) {
  const rowAt = (minute) => `${wall(DAY, minute)},${minute % 1440 < 360 ? 200 : 500 + minute % 2 * 200}`;
  const minutes = Array.from({ length: days * 288 }, (_, i) => 5 * i).filter((it) => !isSilent(it));
  return ["time,load_w", ...minutes.map(rowAt)].join("\n");
}

Deno.test("a log that is silent each night is stopped, also if that begins late, and one outage only gets a note", async () => {
  await using hub = await testHub("");
  const isNight = (minute) => minute % 1440 > 0 && minute % 1440 < 360;
  for (const [days, regularDays] of [[3, 0], [15, 5]]) {
    const file = logOf(days, (minute) => minute >= regularDays * 1440 && isNight(minute));
    assert.match(await stopped(hub, file), /only on a change.*--max-gap 24h/);
    near((await imported(hub, file, "max-gap=24h")).energy.load_wh, days * 12_000, 1);
  }
  const { notes } = await imported(hub, logOf(3, (minute) => minute > 600 && minute < 900));
  assert.match(notes.join(), /load_w is silent once/);
});

Deno.test("a state that would stand for weeks is stopped", async () => {
  await using hub = await testHub("");
  const row = (i) => `sensor.house_power,${400 + i % 2 * 200},${wall(DAY, 60 * i + (i < 24 ? 0 : 18 * 1440))}`;
  const file = lines("entity_id,state,last_changed", 48, row);
  assert.match(await stopped(hub, file, "map=sensor.house_power=load_w:W"), /no new state for 18 days/);
  near((await imported(hub, file, "map=sensor.house_power=load_w:W&max-gap=12h")).energy.load_wh, 24_000, 1);
});

Deno.test("a table whose hours are in a column of their own stores nothing", async () => {
  await using hub = await testHub("");
  const file = lines(
    "Date,Hour,grid_import_kwh",
    48,
    (i) => `2025-01-${13 + Math.floor(i / 24)},${i % 24 + 1},${usage(i)}`,
  );
  assert.match(await stopped(hub, file), /have the time of another/);
});

Deno.test("dates that may be months are asked about with that warning", async () => {
  await using hub = await testHub("");
  const file = lines("Date/Time,Energy Produced (kWh)", 5, (i) => `0${i + 1}/01/2023,400`);
  assert.match(await stopped(hub, file), /may be whole months/);
});

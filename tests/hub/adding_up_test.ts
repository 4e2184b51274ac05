import assert from "node:assert/strict";
import { near } from "../support/assert.ts";
import { FakeClock } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";
import { imported, table } from "../support/import.ts";
import { byDay, configOf, HEATER, HEATER_RULE, postEvery, restartWith } from "../support/mend.ts";
import { counterFile, monthFile, rowsFrom, WHOLE_DAY } from "../support/sunny_beam.ts";

const FIRST = "2026-01-01T00:00Z";
const ONE_DAY = "/api/energy?from=2026-01-01&to=2026-01-02";
const coarse = (wh) => 1e6 + Math.floor(wh / 100) * 100;
const within = (minute, from, to) => Math.min(Math.max(minute - from, 0), to - from);
const partsOf = (it) =>
  it.solar_wh + it.grid_import_wh + it.battery_discharge_wh - it.grid_export_wh - it.battery_charge_wh;

Deno.test("an archive that is imported again under another name counts once", async () => {
  await using hub = await testHub("");
  const files = [counterFile(rowsFrom("08:00", WHOLE_DAY)), monthFile(["15.01.2024;1008,000;3,398"])];
  for (const device of ["beam", "roof"]) {
    for (const file of files) await imported(hub, file, `device=${device}`);
    assert.deepEqual(await byDay(hub, "2024-01-14", 2, "solar_wh"), [4602, 3398]);
  }
});

Deno.test("two inverters with like curves still add up", async () => {
  await using hub = await testHub("");
  const sun = (peakW) => table("solar_w", "2026-01-01T10:00Z", 600, 12, (i) => peakW - Math.abs(2 * i - 11) * 100);
  await imported(hub, sun(2000), "device=east");
  await imported(hub, sun(2010), "device=west");
  assert.deepEqual(await byDay(hub, "2026-01-01", 1, "solar_wh"), [2800 + 2820]);
});

for (const order of ["before", "after"]) {
  Deno.test(`a counter's gain is not spread over a day that a file covers, imported ${order} it`, async () => {
    await using hub = await testHub(configOf(["roof"]));
    const fill = () => imported(hub, table("solar_w", "2026-01-02T00:00Z", 300, 288, () => 250));
    if (order === "before") await fill();
    // It gains 12 kWh a day, and is not read on the 2nd and the 3rd.
    const counter = (day) => (minute) => ({ solar_total_wh: 1e6 + (day * 1440 + minute) * 12_000 / 1440 });
    await postEvery(hub, "roof", FIRST, { minutes: 1445 }, counter(0));
    await postEvery(hub, "roof", "2026-01-04T00:00Z", { minutes: 1445 }, counter(3));
    if (order === "after") await fill();
    assert.deepEqual(await byDay(hub, "2026-01-01", 4, "solar_wh"), [12_000, 6000, 18_000, 12_000]);
  });
}

Deno.test("a grid counter that comes back does not repeat what the second meter saw meanwhile", async () => {
  await using hub = await testHub(configOf(["main", "spare"]));
  const reading = (start) => (minute) => ({
    grid_import_total_wh: 1e6 + (start + minute) * 10,
    grid_export_total_wh: 5000,
  });
  await postEvery(hub, "main", FIRST, { minutes: 365 }, reading(0));
  await postEvery(hub, "spare", "2026-01-01T06:00Z", { minutes: 360 }, () => ({ grid_w: 900 }));
  await postEvery(hub, "main", "2026-01-01T18:00Z", { minutes: 365 }, reading(1080));
  assert.equal((await hub.get(ONE_DAY)).grid_import_wh, 14_400);
});

Deno.test("an inverter's outage is still filled while another array goes on", async () => {
  await using hub = await testHub(configOf(["east", "west"]));
  await postEvery(hub, "west", FIRST, { minutes: 1440 }, () => ({ solar_w: 100 }));
  const counter = (start) => (minute) => ({ solar_total_wh: 1e6 + (start + minute) * 5 });
  await postEvery(hub, "east", FIRST, { minutes: 365 }, counter(0));
  await postEvery(hub, "east", "2026-01-01T18:00Z", { minutes: 365 }, counter(1080));
  near((await hub.get(ONE_DAY)).solar_wh, 2400 + 7200);
});

/** The house uses 400 W. The battery takes 5 kWh by 04:00, and gives 2 kWh from 18:00. The sun gives 1.2 kWh at noon. */
function hybridAt(minute, withPower) {
  const chargedWh = within(minute, 0, 240) * 1250 / 60;
  const dischargedWh = within(minute, 1080, 1380) * 400 / 60;
  const sunWh = within(minute, 600, 840) * 300 / 60;
  const batteryW = minute < 240 ? -1250 : minute >= 1080 && minute < 1380 ? 400 : 0;
  const sunW = minute >= 600 && minute < 840 ? 300 : 0;
  return {
    ...withPower && { grid_w: 400 - batteryW - sunW, battery_w: batteryW },
    grid_import_total_wh: coarse(minute * 400 / 60 + chargedWh - dischargedWh - sunWh + 1e-6),
    grid_export_total_wh: coarse(0),
    battery_charge_total_wh: coarse(chargedWh + 37),
    battery_discharge_total_wh: coarse(dischargedWh + 1e-6),
  };
}

for (const withPower of [true, false]) {
  Deno.test(`counters in steps of 0.1 kWh make no load, ${withPower ? "with" : "without"} their powers`, async () => {
    await using hub = await testHub(configOf(["hybrid", "roof"]));
    await postEvery(hub, "roof", "2025-12-31T12:00Z", { minutes: 10 }, () => ({ solar_w: 300 }));
    await postEvery(hub, "hybrid", FIRST, { minutes: 1442, step: 1 }, (minute) => hybridAt(minute, withPower));
    await postEvery(hub, "roof", "2026-01-01T10:00Z", { minutes: 240, step: 1 }, () => ({ solar_w: 300 }));
    const day = await hub.get(`${ONE_DAY}&step=1h`);
    near(day.load_wh, 9600);
    near(partsOf(day), 9600);
    assert.deepEqual(new Set(day.series.unbalanced_wh), new Set([0]));
  });
}

Deno.test("with its power, a coarse counter's minutes are smooth", async () => {
  await using hub = await testHub(configOf(["hybrid"]));
  await postEvery(hub, "hybrid", FIRST, { minutes: 122, step: 1 }, (minute) => hybridAt(minute, true));
  const { series } = await hub.get("/api/energy?from=2026-01-01T00:00&to=2026-01-01T02:00&step=1m");
  for (const wh of series.grid_import_wh) near(wh, 1650 / 60, 2);
});

Deno.test("a top-up at night saves nothing, whatever the steps of the grid's counter", async () => {
  for (const withPower of [true, false]) {
    await using hub = await testHub(configOf(["meter", "roof"], HEATER, HEATER_RULE, "tariff: { import: 0.3 }"));
    await postEvery(hub, "roof", "2025-12-31T12:00Z", { minutes: 10 }, () => ({ solar_w: 300 }));
    await postEvery(hub, "meter", FIRST, { minutes: 125, step: 1 }, (minute) => ({
      ...withPower && { grid_w: 3200 },
      grid_import_total_wh: coarse(minute * 3200 / 60),
      grid_export_total_wh: 1000,
    }));
    await imported(hub, table("heater.power_w", FIRST, 60, 120, () => 3000));
    const { diverted_wh, diversion_saving } = await hub.get(ONE_DAY);
    assert.deepEqual([diverted_wh, diversion_saving], [6000, 0]);
  }
});

Deno.test("a counter that starts again each midnight gives each day's energy, posted or imported", async () => {
  const hourly = (hour) => (hour % 24) * 1000 + (hour === 0 ? 0 : hour % 24 === 0 ? 24_000 : 0);
  await using hub = await testHub(configOf(["meter"]));
  await postEvery(hub, "meter", FIRST, { minutes: 73 * 60, step: 60 }, (minute) => ({
    grid_import_total_wh: hourly(minute / 60),
  }));
  await imported(hub, table("roof.load_total_wh", FIRST, 3600, 73, hourly));
  assert.deepEqual(await byDay(hub, "2026-01-01", 3, "grid_import_wh"), [24_000, 24_000, 24_000]);
});

Deno.test("a day's yield that reads zero all night loses no dull day after a bright one, nor the reverse", async () => {
  const yields = [29_200, 1500, 30_000, 6000, 25_400];
  const soFar = (hour) => yields[Math.floor(hour / 24)] * Math.min(Math.max(hour % 24 - 6, 0), 10) / 10;
  for (const sleeps of [false, true]) {
    await using hub = await testHub(configOf(["roof"]));
    const hours = Array.from({ length: 120 }, (_, hour) => hour).filter((it) =>
      !sleeps || (it % 24 > 5 && it % 24 < 19)
    );
    await hub.post(
      "/api/readings/roof",
      hours.map((it) => ({ time: new Date(Date.parse(FIRST) + it * 3.6e6), solar_total_wh: soFar(it) })),
    );
    assert.deepEqual(await byDay(hub, "2026-01-01", 5, "solar_wh"), yields);
  }
});

Deno.test("a lifetime counter that drops to zero for a moment has not been reset", async () => {
  await using hub = await testHub(configOf(["roof"]));
  await postEvery(hub, "roof", FIRST, { minutes: 1445 }, (minute) => ({
    solar_total_wh: minute === 600 ? 0 : 2000 + minute,
  }));
  assert.equal((await hub.get(ONE_DAY)).solar_wh, 1440);
});

const SENDERS = {
  "powers": ({ gridW, solarW }) => ({ grid_w: gridW, solar_w: solarW }),
  "powers and counters": ({ gridW, solarW, wh }) => ({
    grid_w: gridW,
    solar_w: solarW,
    grid_import_total_wh: 1e6 + Math.round(wh.imported),
    grid_export_total_wh: 1e6 + Math.round(wh.exported),
    solar_total_wh: 1e6 + Math.round(wh.solar),
  }),
  "powers and coarse counters": ({ gridW, solarW, wh }) => ({
    grid_w: gridW,
    solar_w: solarW,
    grid_import_total_wh: coarse(wh.imported),
    grid_export_total_wh: coarse(wh.exported + 60),
    solar_total_wh: coarse(wh.solar),
  }),
};

for (const [kind, fieldsOf] of Object.entries(SENDERS)) {
  Deno.test(`today's totals never run backwards, from ${kind}`, async () => {
    const clock = new FakeClock(Date.parse("2026-06-21T11:55:00Z"));
    await using hub = await testHub(configOf(["meter"], "tariff: { import: 0.3, export: 0.1 }"), { clock });
    const wh = { imported: 0, exported: 0, solar: 0 };
    let shown = {};
    for (let step = 0; step < 60; step++) {
      const solarW = step % 17 < 9 ? 4000 : 200;
      const gridW = (step % 6 === 0 ? 3100 : 300) - solarW;
      await hub.post("/api/readings/meter", fieldsOf({ gridW, solarW, wh }));
      for (let look = 0; look < 2; look++) {
        const totals = await hub.get("/api/energy");
        for (const figure of ["solar_wh", "grid_import_wh", "grid_export_wh", "load_wh", "cost", "export_income"]) {
          assert.ok(
            totals[figure] >= (shown[figure] ?? 0) - 0.02 * figure.endsWith("_wh"),
            `${figure} at ${step}: ${shown[figure]} to ${totals[figure]}`,
          );
        }
        shown = totals;
        clock.stride(5000);
      }
      wh.imported += Math.max(gridW, 0) / 360;
      wh.exported += Math.max(-gridW, 0) / 360;
      wh.solar += solarW / 360;
    }
    near(shown.solar_wh, wh.solar, 110);
  });
}

Deno.test("a device that is added later takes nothing from the days before it", async () => {
  await using hub = await testHub(configOf(["meter"]));
  await postEvery(hub, "meter", FIRST, { minutes: 2880 }, () => ({ grid_w: 500 }));
  await restartWith(hub, configOf(["meter", "battery"]));
  await hub.post("/api/readings/battery", { battery_w: 100 });
  await imported(hub, table("battery.battery_w", "2015-03-01T12:00Z", 60, 2, () => 500));
  assert.deepEqual(await byDay(hub, "2026-01-01", 2, "load_wh"), [12_000, 12_000]);
});

/** Posts a day's yield every 5 minutes of daylight, in the hours that `isHeard` allows. */
async function postYields(hub, counterAt, days, isHeard = () => true) {
  const hours = Array.from({ length: days * 288 }, (_, i) => i / 12).filter((it) => it % 24 >= 8.25 && it % 24 <= 17);
  const readingAt = (hour) => ({
    time: new Date(Date.parse(FIRST) + Math.round(hour * 60) * 60_000),
    solar_total_wh: counterAt(Math.floor(hour / 24), Math.min(hour % 24 - 8, 8) / 8),
  });
  assert.ok((await hub.post("/api/readings/roof", hours.filter(isHeard).map(readingAt))).ok);
}

Deno.test("a daily counter's reset is known after an outage, and after a day duller than the next dawn", async () => {
  const yields = [8000, 8000, 8000, 9000, 8000, 8000, 160, 9600];
  await using hub = await testHub(configOf(["roof"]));
  await postYields(hub, (day, share) => yields[day] * share, 8, (hour) => hour < 72 || hour > 72 + 16);
  assert.deepEqual((await byDay(hub, "2026-01-01", 8, "solar_wh")).slice(1), yields.slice(1));
});

Deno.test("a young lifetime counter that once lost its count is not taken for a daily one", async () => {
  await using hub = await testHub(configOf(["roof"]));
  await postYields(hub, (day, share) => 8000 * (share + (day < 2 ? day : day - 2)), 5);
  const [, , ...later] = await byDay(hub, "2026-01-01", 5, "solar_wh");
  near(later.reduce((sum, wh) => sum + wh), 24_000, 0.1);
});

Deno.test("two arrays with the same figures add up when house: chooses both", async () => {
  await using hub = await testHub(configOf(["a", "b"], "house: { solar: [a, b] }"));
  const file = table("solar_w", "2026-01-01T10:00Z", 60, 60, (i) => 1000 + i % 2 * 200);
  for (const device of ["a", "b"]) await imported(hub, file, `device=${device}`);
  assert.deepEqual(await byDay(hub, "2026-01-01", 1, "solar_wh"), [2200]);
});

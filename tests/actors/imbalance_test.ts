import assert from "node:assert/strict";
import { benchHouse } from "../support/bench_house.ts";
import { testHub } from "../support/hub.ts";

const IMBALANCE = "house (balance)";

/** The faults after three minutes of the same readings, in a house with no rule. */
async function faultsWith(readings, { rules = [], more } = {}) {
  await using it = benchHouse({ start: "2026-06-21T12:00Z", rules, more });
  await it.run(180, () => Object.entries(readings).forEach(([device, fields]) => it.report(device, fields)));
  return it.faults();
}

const WRONG = {
  "a second battery": { meter: { solar_w: 0, grid_w: 0, battery_w: 400, load_w: 2400 } },
  "a reversed clamp": { meter: { solar_w: 3000, grid_w: 2000, load_w: 1000 } },
  "a load that its device stops at zero": { meter: { solar_w: 0, grid_w: -1300, load_w: 0 } },
  "a reversed meter beside a hybrid": { meter: { grid_w: -900 }, inverter: { solar_w: 0, grid_w: 900, load_w: 900 } },
  "solar that is not read, beside a load clamp": { meter: { grid_w: -2000 }, battery: { load_w: 500 } },
  "a negative load": { meter: { grid_w: -300 }, inverter: { solar_w: 0 } },
};
for (const [cause, readings] of Object.entries(WRONG)) {
  Deno.test(`${cause} is a fault within three minutes`, async () => {
    assert.deepEqual(await faultsWith(readings), [IMBALANCE]);
  });
}

const HONEST = {
  "conversion losses": { meter: { solar_w: 8000, grid_w: -3000, battery_w: -3500, load_w: 800 } },
  "a hybrid that knows nothing of a second inverter": {
    meter: { solar_w: 1000, grid_w: -3500, load_w: 0 },
    inverter: { solar_w: 3000 },
  },
  "an inverter that feeds only some circuits": {
    meter: { grid_w: 4000 },
    inverter: { solar_w: 0, grid_w: 300, load_w: 300 },
  },
  "export with no source at all": { meter: { grid_w: -2000 } },
};
for (const [cause, readings] of Object.entries(HONEST)) {
  Deno.test(`${cause} is no fault`, async () => assert.deepEqual(await faultsWith(readings), []));
}

Deno.test("unseen generation explains too little supply, and not too much", async () => {
  const more = "house: { unseen_generation: true }";
  assert.deepEqual(await faultsWith(WRONG["a negative load"], { more }), []);
  assert.deepEqual(await faultsWith(WRONG["a load that its device stops at zero"], { more }), []);
  assert.deepEqual(await faultsWith(WRONG["a reversed clamp"], { more }), [IMBALANCE]);
});

Deno.test("an imbalance of a minute and a half is no fault", async () => {
  await using it = benchHouse({ start: "2026-06-21T12:00Z", rules: [] });
  await it.run(
    900,
    () => it.report("meter", { solar_w: 3000, grid_w: it.seconds % 100 < 90 ? 2000 : -2000, load_w: 1000 }),
  );
  assert.deepEqual(it.raised, []);
});

Deno.test("a load below zero is unknown, live and stored, and its fault outlives a restart until the figures agree", async () => {
  await using hub = await testHub();
  async function post(fields, minutes) {
    for (let i = 0; i < 3 * minutes; i++) await hub.post("/api/readings/meter", fields).then(() => hub.run(20_000));
  }
  const faults = async () => (await hub.get("/api/health")).faults;
  await post({ solar_w: 2000, grid_w: -2040 }, 1);
  assert.equal((await hub.get("/api/live")).house.load_w, 0);
  await post({ solar_w: 500, grid_w: -2000 }, 3);
  assert.equal((await hub.get("/api/live")).house.load_w, null);
  const { series } = await hub.get(
    "/api/readings?from=2026-06-21T13:00&to=2026-06-21T13:03&step=1m&fields=house.load_w",
  );
  assert.deepEqual(series["house.load_w"], [0, null, null]);
  assert.match((await faults())[0].message, /-1500 W.*second unit or battery.*reversed clamp.*solar that is not read/);
  await hub.restart();
  await post({ solar_w: 2500, grid_w: -2000 }, 1);
  assert.equal((await faults()).length, 1);
  await post({ solar_w: 2500, grid_w: -2000 }, 2);
  assert.deepEqual([await faults(), (await hub.get("/api/live")).house.load_w], [[], 500]);
});

Deno.test("a counter that sticks while power flows is a fault until it moves, and a coarse one is none", async () => {
  for (const sticks of [true, false]) {
    await using it = benchHouse({ start: "2026-06-21T12:00Z", rules: [] });
    const world = (isStuck) => () => {
      const kWh = Math.floor((isStuck ? 3600 : it.seconds) / 3600 * 1.2);
      it.report("meter", { grid_w: 1200 + it.seconds % 7, grid_import_total_wh: 1000 * kWh });
    };
    await it.run(3600, world(false));
    await it.run(2 * 3600, world(sticks));
    assert.deepEqual(it.faults(), sticks ? ["meter (grid_import_total_wh)"] : []);
    await it.run(10, world(false));
    assert.deepEqual(it.faults(), []);
  }
});

Deno.test("the owner can dismiss a stuck counter's fault", async () => {
  await using it = benchHouse({ start: "2026-06-21T12:00Z", rules: [] });
  const totalWh = () => Math.min(it.seconds, 600);
  await it.run(3 * 3600, () => it.report("meter", { grid_w: 1200 + it.seconds % 7, grid_import_total_wh: totalWh() }));
  assert.deepEqual(it.faults(), ["meter (grid_import_total_wh)"]);
  await it.house.ask("release", { who: "meter (grid_import_total_wh)" });
  await it.run(60, () => it.report("meter", { grid_w: 1200 + it.seconds % 7, grid_import_total_wh: totalWh() }));
  assert.deepEqual(it.faults(), []);
});

Deno.test("in a house with a rule, a load below zero is a fault only if a hybrid should have seen every source", async () => {
  const rules = [{ plug: "heater", watts: 3000 }];
  assert.deepEqual(await faultsWith({ meter: { grid_w: -900 }, inverter: { solar_w: 0 } }, { rules }), []);
  assert.deepEqual(await faultsWith({ inverter: { solar_w: 0, grid_w: -900 } }, { rules }), [IMBALANCE]);
});

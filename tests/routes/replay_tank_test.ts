import assert from "node:assert/strict";
import { METERS, testHub } from "../support/hub.ts";
import { table, upload } from "../support/import.ts";

const RULE = { plug: "heater", watts: 3000 };
const UNTIL_HOT = { ...RULE, only_if: "meter.hot_water_c below 60" };
const VARIABLE = { ...RULE, min_watts: 100 };

// Each day has six hours of surplus from 09:00, and the tank has room for so much. The last is too dull for RULE.
const DAYS = [[3400, 6000], [3400, 4000], [3400, 8000], [1500, 7000]];

/** A hub with those days stored. The element takes 90% of what it is given, until the tank is full. */
async function tankHouse(rules, { columns = ["on", "power_w"], carW = 0 } = {}) {
  const hub = await testHub(`${METERS}  heater: { driver: mypv, url: "http://127.0.0.1:1" }
  rail: { driver: mpower, url: "http://127.0.0.1:1" }
  car: { driver: ocpp, host: 127.0.0.1, port: 1, id: CAR }
rules: ${JSON.stringify(rules)}`);
  const rule = rules.find(({ plug }) => plug === "heater");
  const header = ["meter.grid_w", "meter.hot_water_c", "car.power_w", ...columns.map((it) => `heater.${it}`)].join();
  for (const [day, [sunW, roomWh]] of DAYS.entries()) {
    let leftWh = roomWh;
    const minutes = table(header, `2026-06-1${day}T08:50Z`, 60, 390, (i) => {
      const isSunny = i >= 10 && i < 370;
      const spareW = isSunny ? sunW - carW : -300;
      const wantedW = rule.min_watts ? Math.min(spareW / 0.9, 3000) : Number(spareW > 2010) * 3000;
      const setW = rule.only_if && leftWh <= 0 ? 0 : Math.max(wantedW, 0);
      const fields = { on: Number(setW > 0), set_w: setW, power_w: Math.min(0.9 * setW, leftWh * 60) };
      leftWh = Math.max(leftWh - fields.power_w / 60, 0);
      return [fields.power_w - spareW, 60 - leftWh / 200, isSunny ? carW : 0, ...columns.map((it) => fields[it])]
        .join();
    });
    await upload(hub, minutes);
  }
  const replay = async (rules) => await (await hub.post("/api/replay", { rules })).json();
  return Object.assign(hub, { replay, heater: async (rule) => (await replay([rule])).plugs[0] });
}

function assertTakes({ solar_wh, grid_wh }, wh, within = 0.02) {
  assert.ok(Math.abs(solar_wh + grid_wh - wh) <= within * wh, `${solar_wh} + ${grid_wh} Wh is not about ${wh}`);
}

Deno.test("a replay stops where the tank's thermostat did, and gains only on a day when it was not full", async () => {
  await using hub = await tankHouse([RULE]);
  const saved = await hub.heater(RULE);
  assertTakes(saved, 6000 + 4000 + 8000);
  const { actual_wh, full_w, full_days, upper_bound, share } = saved;
  assert.deepEqual([Math.round(actual_wh), full_w, full_days, upper_bound, share], [18_000, 2700, 3, false, null]);
  // The dull day could give 16 kWh, but the tank has never taken more than 8.
  assertTakes(await hub.heater({ ...RULE, solar_share: "40%" }), 18_000 + 8000);
  // An hour a day at what the element really takes.
  assertTakes(await hub.heater({ ...RULE, window: "11:00-12:00" }), 3 * 2700);

  // The rail has the dull day, and the others from when the tank is full: 18 hours less 18 kWh at 2.7 kW.
  const [, rail] = (await hub.replay([RULE, { plug: "rail", watts: 2000 }])).plugs;
  assertTakes(rail, (6 + 18 - 18 / 2.7) * 2000, 0.03);
  assert.deepEqual([rail.actual_wh, rail.upper_bound], [null, true]);
});

Deno.test("a tank that only_if stopped takes as much if it is heated later, and no more without the limit", async () => {
  await using hub = await tankHouse([UNTIL_HOT]);
  assertTakes(await hub.heater(UNTIL_HOT), 18_000);
  // The real tank was hot by 13:00, local time, on each of the three days.
  assertTakes(await hub.heater({ ...UNTIL_HOT, window: "13:00-16:00" }), 18_000);
  assertTakes(await hub.heater(RULE), 18_000);
});

Deno.test("a variable heater's replay takes what its meter showed, not what it was set to", async () => {
  await using hub = await tankHouse([VARIABLE], { columns: ["on", "set_w", "power_w"] });
  const saved = await hub.heater(VARIABLE);
  assertTakes(saved, 6000 + 4000 + 8000 + 7000);
  assert.deepEqual([saved.full_w, saved.full_days], [2700, 4]);
  assert.ok(saved.grid_wh < 250, `${saved.grid_wh} Wh came from the grid`);
});

Deno.test("the replay of a plug with no meter is called an upper bound", async () => {
  await using hub = await tankHouse([RULE], { columns: ["on"] });
  const saved = await hub.heater(RULE);
  assertTakes(saved, 18 * 3000);
  assert.deepEqual([saved.actual_wh, saved.metered, saved.upper_bound], [18 * 3000, false, true]);
});

Deno.test("a car is named as left out, and what it took first is not offered to the heater", async () => {
  await using hub = await tankHouse([{ plug: "car", watts: 3680 }, RULE], { carW: 1500 });
  const { plugs, cars_left_out } = await hub.replay();
  assert.deepEqual([cars_left_out, plugs.map((it) => [it.plug, it.solar_wh])], [["car"], [["heater", 0]]]);
});

import assert from "node:assert/strict";
import { checkRules } from "../../config/rule_checks.ts";
import { ruleOptions, toRule } from "../../config/rules.ts";
import { Replay } from "../../energy/diverter/replay.ts";
import { benchHouse } from "../support/bench_house.ts";
import { list, text } from "./samples.ts";

Deno.test("the default rule reaches 0.90 of the optimum on the recorded days, with at most 35 switches a day", () => {
  const days = list("house-days", /\.csv$/);
  const shares = [1000, 2000, 3000].map((watts) => {
    const replay = new Replay([toRule(ruleOptions.parse({ plug: "load", watts }))], { timeZone: "Europe/London" });
    for (const day of days) {
      for (
        const [time, solarW, loadW] of text(`house-days/${day}`).trim().split("\n").slice(1).map((row) =>
          row.split(",")
        )
      ) {
        replay.play({ from: Date.parse(time), to: Date.parse(time) + 60_000, gridW: loadW - solarW });
      }
      replay.end();
    }
    const [{ score, optimum, switches }] = replay.results;
    assert.ok(switches / days.length <= 35);
    return score / optimum;
  });
  assert.ok(shares.reduce((sum, it) => sum + it) / 3 >= 0.9, shares.join());
});

Deno.test("a variable load reaches 0.85 of following the surplus perfectly", () => {
  const days = list("house-days", /\.csv$/);
  const tank = { name: "tank", driver: { switches: true }, levels: { kind: "any" } };
  const shares = [1000, 2000, 3000].map((watts) => {
    const rules = checkRules([{ plug: "tank", watts, min_watts: 100 }], { devices: new Map([["tank", tank]]) });
    let score = 0, perfect = 0;
    const timeline = [];
    const replay = new Replay(rules, { timeZone: "Europe/London" }, (_, [it]) => timeline.push(it * watts));
    const surpluses = days.flatMap((day) => {
      const rows = text(`house-days/${day}`).trim().split("\n").slice(1).map((row) => row.split(","));
      for (const [time, solarW, loadW] of rows) {
        replay.play({ from: Date.parse(time), to: Date.parse(time) + 60_000, gridW: loadW - solarW });
      }
      replay.end();
      return rows.map(([, solarW, loadW]) => Math.max(solarW - loadW, 0));
    });
    for (const [minute, surplusW] of surpluses.entries()) {
      score += Math.min(timeline[minute], surplusW) - 2 * Math.max(timeline[minute] - surplusW, 0);
      perfect += Math.min(watts, surplusW);
    }
    const [result] = replay.results;
    assert.ok(Math.abs(result.score / result.optimum - score / perfect) < 1e-6);
    return score / perfect;
  });
  assert.ok(shares.reduce((sum, it) => sum + it) / 3 >= 0.85, shares.join());
});

/** Lives through a recorded day with an unmetered 2 kW heater, no inverter, and a meter that counts `sign` as import. */
async function liveDay(day, sign) {
  const rows = text(`house-days/${day}`).trim().split("\n").slice(1).map((row) => row.split(","));
  const rules = [{ plug: "heater", watts: 2000 }];
  await using it = benchHouse({ start: rows[0][0], rules, plugs: { heater: { metered: false } } });
  let boughtWh = 0;
  for (const [, solarW, loadW] of rows) {
    await it.run(60, () => {
      const gridW = loadW - solarW + it.drawW();
      boughtWh += Math.min(Math.max(gridW, 0), it.drawW()) / 720;
      it.report("meter", { grid_w: sign * gridW + it.seconds % 3 });
    });
  }
  return { faults: it.raised.map(([who]) => who), boughtWh, usedWh: it.usedWh };
}

Deno.test("the recorded days raise no fault, and with the clamp reversed each buys under 0.2 kWh", async () => {
  let divertedWh = 0;
  let caught = 0;
  for (const day of list("house-days", /\.csv$/)) {
    const honest = await liveDay(day, 1);
    assert.deepEqual(honest.faults, [], day);
    divertedWh += honest.usedWh;
    const reversed = await liveDay(day, -1);
    assert.ok(reversed.boughtWh < 200, `${day}: ${reversed.boughtWh} Wh`);
    caught += reversed.faults.length;
  }
  assert.ok(divertedWh > 20_000 && caught > 0, `${divertedWh} Wh diverted, ${caught} caught`);
});

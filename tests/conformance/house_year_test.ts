import assert from "node:assert/strict";
import { DAY, HOUR } from "../../energy/time.ts";
import { near } from "../support/assert.ts";
import { replayed } from "../support/planner.ts";
import { runReplay } from "../support/replay_command.ts";
import { json, text } from "./samples.ts";

const expected = json("house-year/expected.json");
const cellsOf = (csv) => csv.trim().split(/\r?\n/).slice(1).map((line) => line.split(","));

/** The bill by the rules that come with the samples, sharing no code with the planner. */
function billOf(rows, orders) {
  let kwh = 0;
  let bill = 0;
  rows.forEach((row, index) => {
    const [solarW, loadW, importPrice, exportPrice] = row.slice(1).map(Number);
    const [, mode, watts] = orders[index];
    const netW = loadW - solarW;
    const wantedW = {
      normal: netW,
      hold: Math.min(netW, 0),
      no_charge: Math.max(netW, 0),
      charge: Math.min(netW, -watts),
      export: Math.max(netW, +watts),
    }[mode];
    const given = Math.max(Math.min(wantedW / 2000, 1.8, kwh * 0.95), -1.8, (kwh - 10) / 0.95);
    kwh -= given > 0 ? given / 0.95 : given * 0.95;
    const bought = netW / 2000 - given;
    bill += bought * (bought > 0 ? importPrice : exportPrice) + 0.02 * Math.max(given, 0);
  });
  return bill;
}

function mostChangesInADay(orders) {
  const changes = orders.filter(([, ...order], index) => `${order}` !== `${orders[index - 1]?.slice(1) ?? "normal,0"}`);
  return Math.max(...[...Map.groupBy(changes, ([time]) => time.slice(0, 10)).values()].map((day) => day.length));
}

for (
  const [terms, mayExport, leastShare] of [["battery_may_export", true, 0.86], ["battery_may_not_export", false, 0.8]]
) {
  Deno.test(`the plan gets ${leastShare} of the optimum's saving in two real homes: ${terms}`, async () => {
    const shares = [];
    for (const [name, home] of Object.entries(expected.homes)) {
      const csv = text(`house-year/${name}`);
      const rows = cellsOf(csv);
      const config = `battery: { capacity: 10kWh, max_power: 3600W, may_export: ${mayExport} }`;
      const { printed, timeline } = await runReplay([csv], config, { json: true });
      const [report, orders] = [JSON.parse(printed), cellsOf(timeline)];
      assert.deepEqual(orders.map(([time]) => time), rows.map(([time]) => time));
      assert.ok(mayExport || orders.every(([, mode]) => mode !== "export"));
      assert.equal(report.most_changes_in_a_day, mostChangesInADay(orders));
      assert.ok(report.most_changes_in_a_day <= 12);

      const bill = billOf(rows, orders);
      near(report.bills.plan, bill, 0.001);
      near(report.bills.no_battery, home.no_battery, 0.006);
      near(report.bills.normal, home.self_consumption, 0.006);
      // Both optima are in steps of 25 Wh, and each rounds in its own way.
      near(report.bills.foresight, home[terms].optimum, 0.2);
      shares.push((home.self_consumption - bill) / (home.self_consumption - home[terms].optimum));
      console.log(`${name}: ${shares.at(-1).toFixed(3)}, with ${report.changes_per_day.toFixed(1)} changes a day`);
    }
    assert.ok((shares[0] + shares[1]) / 2 >= leastShare, `${shares}`);
  });
}

Deno.test("the published 30 days give the published bills, and the plan beats self-consumption", () => {
  const { file, start, days, cost_per_day: published } = expected.published_bench;
  const first = Date.parse(start);
  const slots = cellsOf(text(`house-year/${file}`)).map(([time, solarW, loadW, , , forecastW]) => {
    const from = Date.parse(time);
    // Days with no price are learned from, and not billed.
    const prices = from < first ? {} : { importPrice: time.slice(11) < "06" ? 0.1 : 0.2, exportPrice: 0 };
    return { from, to: from + HOUR / 2, solarW: +solarW, loadW: +loadW, forecastW: +forecastW, ...prices };
  }).filter(({ from }) => from >= first - 28 * DAY && from < first + days * DAY);
  const battery = { capacityWh: 8000, maxPowerW: 4000, efficiency: 1, wear: 0, reserve: 0, mayExport: false };

  const cases = {
    "from history alone, as published": slots.map((slot) => ({ ...slot, forecastW: undefined })),
    "with the made-up forecast": slots,
  };
  for (const [name, given] of Object.entries(cases)) {
    const score = replayed(given, { battery, timeZone: "Europe/Vienna", storedWh: 4000 });
    near(score.normal / days, published.self_consumption, 0.001);
    near(score.foresight / days, published.perfect_foresight, 0.002);
    const cost = score.planned / days;
    const share = (published.self_consumption - cost) / (published.self_consumption - published.perfect_foresight);
    console.log(`${name}: ${cost.toFixed(4)} a day, a share of ${share.toFixed(3)}`);
    assert.ok(share > 0);
  }
});

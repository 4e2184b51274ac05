import assert from "node:assert/strict";
import { systemClock } from "../../actors/runtime/clock.ts";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { tablet } from "../support/browser.ts";
import { AUTH, simulated, tempFolder, TOKEN } from "../support/hub.ts";
import { table } from "../support/import.ts";
import { spawnHub } from "../support/process.ts";

const MIDNIGHT = Date.parse("2026-06-01T00:00Z") / 1000;
const sunW = (hour) => Math.max(0, 3500 * Math.sin((hour % 24 - 6) / 14 * Math.PI));
const useW = (hour) => hour % 24 >= 17 && hour % 24 < 21 ? 1500 : 400;
const hours = (from, to) => Array.from({ length: 2 * (to - from) }, (_, i) => from + i / 2);

function slotAt(hour) {
  const isCheap = hour >= 26 && hour < 29;
  const isPeak = hour % 24 >= 16 && hour % 24 < 19;
  return {
    time: MIDNIGHT + hour * 3600,
    end: MIDNIGHT + hour * 3600 + 1800,
    mode: isCheap ? "charge" : hour < 16 ? "hold" : "normal",
    watts: isCheap ? 3000 : 0,
    reason: isCheap ? "Charging at 7p, for the morning" : "Following the house",
    charge_pct: 55 + 40 * Math.cos((hour - 15) / 3),
    import: isCheap ? 0.07 : isPeak ? 0.385 : 0.24,
    export: hour >= 44 ? null : 0.15,
    is_estimate: hour >= 36,
    solar_w: sunW(hour),
    load_w: useW(hour),
    planned_w: hour === 27 ? 3000 : 0,
    cost: 0,
    at_stake: 0,
  };
}

const PLAN = {
  time: "2026-06-01T14:00:00Z",
  control: "advise",
  mode: "hold",
  watts: 0,
  reason: "Holding: the house buys at 24p, and the charge is kept for 16:00",
  in_force: null,
  problem: null,
  override: null,
  next: { time: "2026-06-01T16:00:00Z", mode: "normal", watts: 0, reason: "Following the house" },
  modes: ["normal", "hold", "no_charge", "charge", "export"],
  charge_pct: 92,
  saving: 1.2,
  currency: "GBP",
  slots: hours(14, 48).map(slotAt),
  credit: ["Weather by a forecaster"],
};

const FORECAST = {
  time: hours(0, 72).map((hour) => MIDNIGHT + (hour - 24) * 3600),
  end: MIDNIGHT + 48 * 3600,
  solar_w: hours(0, 72).map(sunW),
  load_w: hours(0, 72).map(useW),
  measured_solar_w: hours(0, 72).map((hour) => hour < 38 ? 0.8 * sunW(hour) : null),
  measured_load_w: hours(0, 72).map((hour) => hour < 38 ? 1.2 * useW(hour) : null),
  source: null,
  credit: [],
};

const REPLAY = {
  days: 365,
  skipped_hours: 0,
  currency: "GBP",
  capacity_wh: 10_000,
  max_power_w: 3600,
  may_export: false,
  bills: { no_battery: 1000, normal: 700, plan: 526, foresight: 500 },
  saving: 174,
  share: 0.87,
  changes_per_day: 4,
  most_changes_in_a_day: 8,
};

/** A hub's Plan view. `replies` stands in for its routes, by method and path, and `sent` gathers what they were sent. */
async function planView(replies, config = "") {
  const folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, `timezone: UTC\n${config}`);
  const hub = await spawnHub(folder.path);
  const page = await tablet(`${hub.url}/#rules`, { expected: /status of 40[04]/ });
  const sent = [];
  await page.route(/api\/(plan|forecast|replay\/battery)$/, (route) => {
    const request = route.request();
    const reply = replies[`${request.method()} ${request.url().split("/api/")[1]}`];
    if (request.method() !== "GET") sent.push(request.postDataJSON());
    return reply ? route.fulfill({ status: reply.status ?? 200, json: reply }) : route.continue();
  });
  await page.getByRole("link", { name: "Plan" }).click();
  return {
    hub,
    page,
    sent,
    async [Symbol.asyncDispose]() {
      await page[Symbol.asyncDispose]();
      await hub[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}

async function unlock(page) {
  await page.getByLabel("Token", { exact: true }).fill(TOKEN);
  await page.button("Unlock").click();
}

Deno.test("the plan says what happens and why, what it would have saved, and fits every screen", async () => {
  await using view = await planView({ "GET plan": PLAN, "GET forecast": FORECAST, "POST replay/battery": REPLAY });
  const { page, sent } = view;
  await page.shows(PLAN.reason);
  await page.shows("Next, at 16:00. Following the house");
  await page.shows("nothing is sent to the inverter");
  await page.shows("Import, estimated");
  await page.shows("Weather by a forecaster");
  assert.deepEqual(sent, []);

  // 03:30 is 13.5 hours into the 34 that are shown. Pointing at one chart gives the values of all.
  const plot = page.region("The plan ahead").locator(".u-over").last();
  const { width } = await plot.boundingBox();
  await plot.hover({ position: { x: width * 13.7 / 34, y: 20 } });
  await page.shows("Charging at 7p, for the morning");
  await page.shows("£0.07");

  await page.button("Work it out").click();
  await page.shows("Over your last year, this plan would have saved £174.00");
  await page.shows(/Against no battery, 10\.0\skWh with the plan would have saved £474\.00/);
  assert.deepEqual(sent, [{}]);
  for (const width of [1280, 768, 360]) {
    await page.setViewportSize({ width, height: 800 });
    await page.waitForFunction(() => document.documentElement.scrollWidth <= innerWidth);
    const heights = await page.locator("nav a").evaluateAll((links) => links.map((it) => it.offsetHeight));
    assert.ok(Math.max(...heights) <= 58, `The navigation wraps at ${width} px`);
  }
});

Deno.test("the plan is overruled for a time, and shows a problem even with no slots", async () => {
  const plan = { ...PLAN, control: "command", problem: "the inverter does not answer", slots: [] };
  const replies = { "GET plan": plan, "PUT plan": plan, "GET forecast": FORECAST };
  await using view = await planView(replies);
  const { page, sent } = view;
  await page.shows("The inverter does not answer", page.getByRole("alert"));
  await page.shows("There is no plan yet");
  assert.equal(await page.getByText("Advice only").count(), 0);
  await page.getByLabel("Overrule the plan for").selectOption("24h");
  await page.button("Charge").click();
  replies["GET plan"] = { ...plan, override: { mode: "charge", until: "2026-06-02T14:00:00Z" } };
  await unlock(page);
  await page.shows(/Set by hand: Charge until Tue,? 14:00/);
  await Promise.all([page.waitForResponse((it) => it.request().method() === "PUT"), page.button("Auto").click()]);
  assert.deepEqual(sent, [{ mode: "charge", for: "24h" }, { mode: "auto" }]);
});

Deno.test("a house with no battery has its forecast, and can try one that would have cost more", async () => {
  const replies = {
    "GET plan": { status: 404, detail: "There is no battery" },
    "GET forecast": FORECAST,
    "POST replay/battery": { status: 400, detail: "There is nothing to replay" },
  };
  await using view = await planView(replies);
  const { page, sent } = view;
  await page.shows("There is no battery to plan for");
  await page.shows("Solar forecast");
  await page.button("Work it out").click();
  await page.shows("There is nothing to replay");
  replies["POST replay/battery"] = { ...REPLAY, days: 45.2, saving: -3, bills: { ...REPLAY.bills, plan: 703 } };
  await page.getByLabel("Capacity").fill("5");
  await page.getByLabel("May export").selectOption("Yes");
  await page.button("Work it out").click();
  await page.shows("Over 45 days, this plan would have cost £3.00 more");
  assert.deepEqual(sent.at(-1), { capacity: "5kWh", max_power: "3600W", may_export: true });
});

Deno.test("saving a rule keeps its prices, and they can be changed", async () => {
  const config = `tariff: { currency: GBP, import: { "00:30": 0.08, "05:30": 0.28 }, export: 0.15 }
devices:
  meter: { driver: push }
  heater: { driver: shelly, url: "PLUG" }
rules:
  - { plug: heater, watts: 3000, below_price: 0, prefer_export: true }
`;
  await using plug = await simulated(ShellySimulator.start(systemClock, { loadsW: [3000] }));
  await using view = await planView({}, config.replace("PLUG", plug.url));
  const { page, hub } = view;
  async function saved() {
    await page.button("Saved").waitFor();
    const [rule] = await (await fetch(`${hub.url}/api/rules`, { headers: AUTH })).json();
    return [rule.watts, rule.below_price, String(rule.prefer_export)];
  }
  await page.getByRole("link", { name: "Rules" }).click();
  await page.getByLabel("Load, in watts").fill("2000");
  await page.button("Save rules").click();
  await unlock(page);
  assert.deepEqual(await saved(), [2000, 0, "true"]);
  await page.locator("summary", { hasText: "Prices" }).click();
  await page.getByLabel("Also run below this price").fill("0.05");
  await page.button("Save rules").click();
  assert.deepEqual(await saved(), [2000, 0.05, "true"]);
});

Deno.test("the hub's own routes give a plan, take an override and replay a battery", async () => {
  const config = `tariff: { currency: GBP, import: { "00:30": 0.08, "05:30": 0.28 }, export: 0.05 }
devices:
  hybrid: { driver: push }
battery: { capacity: 10kWh, max_power: 3600W }
`;
  await using view = await planView({}, config);
  const { page, hub } = view;
  const post = (path, body) =>
    fetch(`${hub.url}/api/${path}`, { method: "POST", headers: AUTH, body }).then((it) => it.text());
  await page.shows("There is no plan yet");
  await page.button("Work it out").click();
  await page.region("Savings").getByRole("alert").waitFor();

  const start = new Date(Date.now() - 10 * 86_400_000).toISOString().slice(0, 16) + "Z";
  await post("import", table("hybrid.grid_w,hybrid.solar_w,hybrid.load_w", start, 300, 2800, () => "500,0,500"));
  await post(
    "readings/hybrid",
    JSON.stringify({ grid_w: 500, solar_w: 0, load_w: 500, battery_w: 0, battery_pct: 50 }),
  );
  await page.button("Hold").click();
  await unlock(page);
  await page.shows("Set by hand: Hold until");
  await page.shows("Expected charge");
  await page.button("Work it out").click();
  await page.shows(/Over \d+ days, this plan would have saved/);
  await page.reload();
  await page.shows("Use forecast");
});

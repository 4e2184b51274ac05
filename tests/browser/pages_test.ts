import assert from "node:assert/strict";
import { assertAccessible } from "../support/axe.ts";
import { brokenWords, tablet } from "../support/browser.ts";
import { AUTH, tempFolder } from "../support/hub.ts";
import { table } from "../support/import.ts";
import { spawnHub } from "../support/process.ts";

const JUNE_1 = "#history?period=day&date=2025-06-01";

const CONFIG = `timezone: UTC
tariff: { currency: GBP, import: 0.3, export: 0.1 }
dashboard: { tiles: [{ field: meter.hot_water_c }] }
devices:
  meter: { driver: push }
  heater: { driver: mpower, url: "http://127.0.0.1:1" }
rules: [{ plug: heater, watts: 200 }]
`;

/** An hour on the battery and the grid, and then one of sun with the heater on. The house itself takes 300 W. */
const twoHours = (start) =>
  table(
    "meter.solar_w,meter.grid_w,meter.battery_w,meter.battery_pct,heater.power_w,heater.on",
    start,
    60,
    120,
    (i) => i < 60 ? "0,100,200,40,0,0" : "1000,-400,-100,55,200,1",
  );

/** A house with everything, and history for 1 June 2025 and for now. */
async function house(hash, options) {
  const folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, CONFIG);
  const hub = await spawnHub(folder.path);
  const post = (path, body) => fetch(`${hub.url}/api/${path}`, { method: "POST", headers: AUTH, body });
  await post("import", twoHours("2025-06-01T10:00Z"));
  await post("import", twoHours(new Date(Date.now() - 119 * 60_000).toISOString()));
  await post("readings/meter", "solar_w=3000&grid_w=-1700&battery_w=-900&battery_pct=100&hot_water_c=52");
  await hub.get("/api/energy"); // A query waits until that reading is in history.
  const page = await tablet(`${hub.url}/${hash}`, options);
  return {
    page,
    url: hub.url,
    async [Symbol.asyncDispose]() {
      await page[Symbol.asyncDispose]().finally(hub[Symbol.asyncDispose]);
      folder[Symbol.dispose]();
    },
  };
}

const wordsOf = async (locator) => (await locator.innerText()).replace(/\s+/g, " ");

Deno.test("a day adds up, with its saving, its plugs, exact gridlines, values by keyboard and a CSV", async () => {
  await using it = await house(JUNE_1);
  const { page } = it;
  await page.addInitScript(() => {
    const { fillText } = CanvasRenderingContext2D.prototype;
    globalThis.drawn = [];
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
      globalThis.drawn.push(text);
      fillText.call(this, text, ...place);
    };
  });
  await page.reload();
  await page.shows("With no solar or battery, the same use would have cost £0.24.");
  assert.equal(await wordsOf(page.getByLabel("Came in")), "Came in 1.3 kWh Solar 1.0 From battery 0.2 Imported 0.1");
  assert.equal(
    await wordsOf(page.getByLabel("Went to")),
    "Went to 1.3 kWh House 0.6 Diverted 0.2 To battery 0.1 Exported 0.4",
  );
  assert.match(await wordsOf(page.locator(".money")), /^Cost £0.03 Export income £0.04 Saved in all £0.25 /);
  await page.getByRole("button", { name: /^Heater 0\.2\skWh$/ }).waitFor();
  await page.setViewportSize({ width: 1280, height: 1600 });
  await page.waitForFunction(() => globalThis.drawn.some((text) => /^0\.[12]5\skWh$/.test(text)));

  await page.getByRole("img", { name: "Power: a chart" }).focus();
  await page.keyboard.press("End");
  await page.shows(
    /11:59, Solar 1\.0\skW, House \+ diverted 500\sW, Grid -400\sW, Battery -100\sW, Charge level 55\s%/,
  );
  await page.keyboard.press("PageUp");
  await page.shows(/10:59, Solar 0\sW/);
  await page.keyboard.press("ArrowRight");
  await page.shows(/11:00, Solar 1\.0\skW/);

  const [download] = await Promise.all([page.waitForEvent("download"), page.button("CSV of kWh and cost").click()]);
  const csv = Deno.readTextFileSync(await download.path());
  assert.ok(csv.includes("2025-06-01 11:00,UTC+00:00,1,0,0,0.5,0.1,0.4,0,0.2,0,,0.04,0.04\r\n"), csv);
});

Deno.test("History keeps its date, field and zoom over a reload, and passes over a bad address", async () => {
  await using it = await house("#history?period=aeon&date=2025-13-45&from=x&field=<b>");
  const { page } = it;
  const heading = page.getByRole("heading", { level: 1 });
  await page.getByRole("button", { name: "Day", pressed: true }).waitFor();
  await page.button("Month").click();
  await page.getByLabel("Go to a date").fill("2025-06-17");
  await page.getByLabel("What to chart").selectOption({ label: "Hot water" });
  await page.waitForURL(/#history\?period=month&date=2025-06-01&field=meter\.hot_water_c$/);
  await page.reload();
  await page.shows("Meter: Hot water");
  assert.equal(await heading.textContent(), "June 2025");
  assert.doesNotMatch(await page.getByLabel("What to chart").textContent(), /[_.]/);

  await page.button("Zoom in").click();
  await page.waitForURL(/from=2025-06-11T00:00Z&to=2025-06-21T00:00Z/);
  await page.reload();
  assert.equal(await wordsOf(heading), "11 Jun 2025 – 20 Jun 2025");
  await page.getByRole("link", { name: "History" }).click();
  await page.getByRole("button", { name: "Day", pressed: true }).waitFor();
});

Deno.test("Now and History pass axe, and break no word, on a tablet and a phone", async () => {
  await using it = await house("#now");
  const { page } = it;
  // Up to the grid and the battery, and down from the sun and to the house.
  await page.locator(".arrow.load.down").waitFor();
  assert.equal(await page.locator(".arrow.grid.up, .arrow.battery.up, .arrow.solar.down").count(), 3);
  for (const [hash, last] of [["#now", "Today's power"], [`${JUNE_1}&compare`, "Each plug by hour"]]) {
    await page.goto(`${it.url}/${hash}`);
    await page.shows(last);
    await page.shows("Saved in all");
    for (const [width, height] of [[1024, 768], [360, 740]]) {
      await page.setViewportSize({ width, height });
      await assertAccessible(page);
      assert.deepEqual(await page.evaluate(brokenWords), []);
    }
  }
});

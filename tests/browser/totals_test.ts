import assert from "node:assert/strict";
import { assertAccessible } from "../support/axe.ts";
import { tablet } from "../support/browser.ts";
import { tempFolder } from "../support/hub.ts";
import { table } from "../support/import.ts";
import { cli, spawnHub } from "../support/process.ts";

const ENV = { WATTSHED_TIMEZONE: "UTC" };

Deno.test("totals name the standing charge, and energy that the house's use leaves out", async () => {
  using folder = tempFolder();
  const tariff = "tariff: { currency: GBP, import: 0.25, standing_charge: 0.5 }";
  Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, tariff);
  // Of 12 kWh bought and 12 generated, the hybrid says that the house got 21.6.
  const file = table("hybrid.grid_w,hybrid.solar_w,hybrid.load_w", "2025-06-01T00:00Z", 60, 1440, () => "500,500,900");
  Deno.writeTextFileSync(`${folder.path}/day.csv`, file);
  assert.equal((await cli(["import", "day.csv"], folder.path, ENV)).code, 0);
  await using hub = await spawnHub(folder.path, undefined, ENV);
  await using page = await tablet(`${hub.url}/#history`);
  await page.button("All").click();
  await page.shows("£3.50");
  await page.shows("with £0.50 standing charge");
  await page.shows("Unaccounted2.4");
  await page.shows(/^More came in than is accounted for\./);
});

Deno.test("with no tariff, the page says why it has no money, and links to the settings", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/day.csv`, table("grid_w", "2025-06-01T00:00Z", 60, 60, () => 500));
  assert.equal((await cli(["import", "day.csv"], folder.path, ENV)).code, 0);
  await using hub = await spawnHub(folder.path, undefined, ENV);
  await using page = await tablet(`${hub.url}/#history?period=all`);
  assert.equal(await page.getByRole("link", { name: "Set your tariff" }).getAttribute("href"), "#settings");
  await assertAccessible(page);
});

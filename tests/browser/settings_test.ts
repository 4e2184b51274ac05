import assert from "node:assert/strict";
import { systemClock } from "../../actors/runtime/clock.ts";
import { LuxpowerSimulator } from "../../drivers/devices/luxpower/simulator.ts";
import { tablet } from "../support/browser.ts";
import { AUTH, METERS, simulated, testHub, TOKEN } from "../support/hub.ts";
import { configFor } from "../support/luxpower.ts";
import { webService } from "../support/price_feed.ts";

/** A hub, and a tablet that has given its token at the Settings view. */
async function settingsOf(config, options = {}) {
  const hub = await testHub(config, { clock: systemClock, environment: { WATTSHED_TIMEZONE: "" } });
  const page = await tablet(`${hub.running.url}/#settings`, { expected: /400/, ...options });
  await page.getByLabel("Token", { exact: true }).fill(TOKEN);
  await page.button("Unlock").click();
  const form = page.getByRole("dialog");
  return {
    hub,
    page,
    form,
    field: (label, within = form) => within.getByLabel(label, { exact: true }),
    group: (name) => form.getByRole("group", { name, exact: true }),
    saved: async () => await (await hub.request("/api/settings", { headers: AUTH })).json(),
    async save() {
      await page.button("Save").click();
      await form.waitFor({ state: "detached" });
    },
    [Symbol.asyncDispose]: () => page[Symbol.asyncDispose]().finally(hub[Symbol.asyncDispose]),
  };
}

Deno.test("on a phone, a night rate is set, and a wrong price is explained beside its field with nothing lost", async () => {
  await using it = await settingsOf(METERS, { viewport: { width: 360, height: 740 } });
  const { page, field, group } = it;
  await page.shows("no money is shown", page.region("Prices"));
  await page.button("Change Prices").click();
  await field("Currency").fill("GBP");
  const paid = group("Price you pay");
  await field("Kind", paid).selectOption("Night rate, or by time");
  for (const [row, [time, price]] of [["00:30", "0.08"], ["05:30", "28p"]].entries()) {
    await field("From", paid).nth(row).fill(time);
    await field("Per kWh", paid).nth(row).fill(price);
  }
  await field("Per kWh", group("Price you are paid")).fill("0.15");
  await page.button("Save").click();
  await page.shows("This must be the price of a kWh as a plain number", paid);
  assert.equal(await page.locator(".wrong input").last().inputValue(), "28p");
  assert.equal(Deno.readTextFileSync(it.hub.configFile), METERS);

  await field("Per kWh", paid).last().fill("0.28");
  await it.save();
  await page.shows("You pay £0.08 from 00:30, £0.28 from 05:30. You are paid £0.15 a kWh.");
  const tariff = { currency: "GBP", import: { "00:30": "0.08", "05:30": "0.28" }, export: "0.15" };
  assert.deepEqual((await it.saved()).tariff, tariff);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
});

Deno.test("the place, the grid's meter, a forecast and the port are set in the household's words", async () => {
  await using service = await webService(() => ({ status: 500 }));
  await using it = await settingsOf(METERS, { timezoneId: "Australia/Sydney" });
  const { page, field, form } = it;
  await page.button("Change Place").click();
  await field("Latitude").fill("-33.87");
  await field("Longitude").fill("151.21");
  await it.save();
  await page.shows("Australia/Sydney time, at -33.87, 151.21.");

  await page.button("Change Meters").click();
  await field("Grid meter").selectOption("Meter");
  await it.save();

  await page.button("Change Solar forecast").click();
  await field("Service").selectOption("Open-Meteo");
  await form.getByText("More settings").click();
  await field("Address").fill(service.url);
  await page.button("Add a roof").click();
  for (const [label, value] of [["Size", "4kW"], ["Tilt", "30"], ["Facing", "north"]]) await field(label).fill(value);
  await it.save();
  const { house, forecast } = await it.saved();
  assert.deepEqual([house, forecast.roofs], [{ grid: ["meter"] }, [{ peak: "4kW", tilt: "30", facing: "north" }]]);
  await page.button("Change Solar forecast").click();
  await page.button("Remove").click();
  await page.button("Yes, remove it").click();
  await page.shows("Not set", page.region("Solar forecast"));

  await page.button("Change Access").click();
  await field("Port").fill("9000");
  await page.button("Save").click();
  await page.shows("The port changes when the hub is restarted", form);
});

Deno.test("an output is tested and saved, and its token is asked for again at a new address", async () => {
  await using influx = await webService(() => ({ status: 204 }));
  await using it = await settingsOf(METERS);
  const { page, field, form } = it;
  await page.button("Add InfluxDB").click();
  await field("Address").fill(influx.url);
  await field("Token").fill("first-token");
  await page.button("Test").click();
  await form.getByRole("status").waitFor();
  assert.equal((await it.saved()).outputs, undefined);
  await it.save();

  await page.button("Change InfluxDB").click();
  assert.equal(await field("Token").inputValue(), "");
  await field("Address").fill("http://127.0.0.1:1");
  await page.button("Save").click();
  await page.shows("This must be given again, or cleared, because “Address” has changed", page.locator(".wrong"));
  await page.button("Clear the saved value").click();
  await it.save();
  assert.doesNotMatch(Deno.readTextFileSync(it.hub.configFile), /first-token/);
});

Deno.test("history is downloaded, mended after a preview, and restored", async () => {
  await using it = await settingsOf(`timezone: UTC\n${METERS}`);
  const { hub, page, field, form } = it;
  const body = "time,grid_w\n2025-06-01T10:00Z,6000\n2025-06-01T10:01Z,6000\n2025-06-01T10:02Z,6000\n";
  await hub.request("/api/import?device=meter", { method: "POST", headers: AUTH, body });
  const imported = async () => (await hub.get("/api/energy?from=2025-06-01&to=2025-06-02")).grid_import_wh;
  const download = async (name) => (await Promise.all([page.waitForEvent("download"), page.button(name).click()]))[0];
  const backup = await download("Download a backup");

  await page.button("Mend history").click();
  await field("What is wrong").selectOption("Readings were too large or small");
  await field("Device").selectOption("Meter");
  await field("Grid power").check();
  await field("Multiply by").fill("2");
  await page.button("Preview").click();
  await page.shows("imported 0.3 kWh", form);
  // Another factor needs another preview.
  await field("Multiply by").fill("0.5");
  await page.button("Preview").click();
  await page.button("Change history").waitFor();
  assert.equal(await imported(), 300);
  await page.button("Change history").click();
  await page.shows("History as it was is kept", form);
  assert.equal(await imported(), 150);
  await page.button("Close").click();

  const diagnostics = await download("Download diagnostics");
  for (const [file, words] of [[diagnostics, "That file cannot be restored"], [backup, "Restored."]]) {
    await page.getByLabel("Restore a backup").setInputFiles(await file.path());
    await page.button("Restore", form).click();
    await page.shows(words, page.region("History"));
  }
  assert.equal(await imported(), 300);
});

Deno.test("an inverter's setting is read, refused out of range, and written", async () => {
  await using unit = await simulated(LuxpowerSimulator.start());
  await using it = await settingsOf(configFor(unit, { allow_writes: true }));
  const { page, field, form } = it;
  await page.button("Change Lux").click();
  const label = "Discharge cutoff (%)";
  assert.equal(await field(label).inputValue(), "20");
  for (const [value, role] of [["200", "alert"], ["30", "status"]]) {
    await field(label).fill(value);
    await page.button(`Set ${label}`).click();
    await form.getByRole(role).waitFor();
  }
  const reply = await it.hub.request("/api/devices/lux/settings?only=discharge_cutoff_pct", { headers: AUTH });
  assert.equal((await reply.json())[0].value, 30);
});

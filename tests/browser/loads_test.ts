import assert from "node:assert/strict";
import { tablet } from "../support/browser.ts";
import { tempFolder, TOKEN } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";

Deno.test("a car's card takes modes and a plan, a heater shows its level, and their rules read plainly", async () => {
  using folder = tempFolder();
  await using hub = await spawnHub(folder.path, ["demo"]);
  await using page = await tablet(`${hub.url}/#plugs`, { expected: /409/ });
  await page.evaluate((token) => localStorage.setItem("wattshed.token", token), TOKEN);
  const car = page.region("Car");
  const saved = async () => (await hub.get("/api/cars"))[0];

  for (const [name, mode] of [["Sun with a minimum", "minimum"], ["Now", "now"], ["Off", "off"]]) {
    await page.button(name, car).click();
    await car.getByRole("button", { name, exact: true, pressed: true }).waitFor();
    assert.equal((await saved()).mode, mode);
  }

  await car.getByLabel("Add").fill("12");
  await page.button("Set the plan").click();
  await page.shows("Car is set to Off, so it would not keep to a plan.", car.getByRole("alert"));
  assert.equal((await saved()).plan, null);

  await page.button("Sun", car).click();
  await car.getByRole("button", { name: "Sun", exact: true, pressed: true }).waitFor();
  await page.button("Set the plan").click();
  await page.shows("12.0 kWh by 07:00.", car);
  await page.button("Cancel the plan").click();
  await page.button("Set the plan").waitFor();
  assert.equal((await saved()).plan, null);

  const heater = page.region("Floor heating");
  await page.button("On", heater).click();
  await page.shows("2.0 kW of 2.0 kW", heater);
  await page.button("Off", heater).click();
  await page.shows(/^0\sW of 2\.0\skW/, heater);

  await page.getByRole("link", { name: "Rules" }).click();
  const rule = page.region("Rule for Car");
  await page.shows("A car's rule cannot be removed", rule);
  assert.equal(await page.button("Remove", rule).count(), 0);
  await rule.getByText("Limits").click();
  await rule.getByLabel("Reading").selectOption({ label: "Sensors: Hot water" });
  await rule.getByLabel("Side").selectOption("is above");
  await rule.getByLabel("Limit", { exact: true }).fill("50");
  await page.button("Save rules").click();
  await page.button("Saved").waitFor();
  const rules = await hub.get("/api/rules");
  assert.equal(rules.find(({ plug }) => plug === "car").only_if, "sensors.hot_water_c above 50");
});

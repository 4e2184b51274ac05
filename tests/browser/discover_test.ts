import assert from "node:assert/strict";
import { systemClock } from "../../actors/runtime/clock.ts";
import { tablet } from "../support/browser.ts";
import { site } from "../support/discovery.ts";
import { testHub, TOKEN } from "../support/hub.ts";

// The hub is in this process because one that `serve` started would call the real network when given no address.
Deno.test("a device is found at its address, its own words stay text, and the form opens filled in", async () => {
  const model = "SH<img src=x onerror=alert(1)>";
  await using plug = await site({ "/shelly": { type: model, auth: true, mac: "AABBCCDDEEFF" } });
  await using hub = await testHub(undefined, { clock: systemClock });
  await using page = await tablet(`${hub.running.url}/#devices`, { expected: /400/ });
  await page.evaluate((token) => localStorage.setItem("wattshed.token", token), TOKEN);

  await page.button("Find devices").click();
  await page.button("Search").click();
  await page.shows(/does not search the network. Give an address/);
  await page.getByLabel("Address, if you know it").fill(`${plug.url}/index.html`);
  await page.button("Search").click();
  const finding = page.region(`127.0.0.1:${plug.port}`);
  await page.shows(`Shelly ${model}`, finding);
  await page.shows("id AABBCCDDEEFF", finding);

  await page.button("Set up").click();
  const form = page.getByRole("dialog", { name: "Add a device" });
  await form.waitFor();
  await page.keyboard.press("Escape");
  await page.button("Set up").click();
  await page.shows("It has a password", form);
  await page.shows(`Found: Shelly ${model}`, form);
  assert.equal(await form.getByLabel("Address").inputValue(), plug.url);
  await form.getByLabel("Name", { exact: true }).fill("heater");
  await page.button("Save", form).click();
  await page.shows("Already set up as Heater.", finding);
  await page.button("Close").click();
  await page.region("heater").waitFor();
  assert.deepEqual(hub.running.hub.config.devices.get("heater").given, { driver: "shelly", url: plug.url });
});

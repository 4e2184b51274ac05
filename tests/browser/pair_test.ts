import assert from "node:assert/strict";
import { tablet } from "../support/browser.ts";
import { until } from "../support/clock.ts";
import { METERS, tempFolder } from "../support/hub.ts";
import { cli, spawnHub } from "../support/process.ts";

const linkIn = (text) => /http\S+#pair=\S+(?=\n)/.exec(text)?.[0];

Deno.test("the first start's link lets one browser in, which lets the tablet in, and pair replaces a spent link", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, `${METERS}http: { auth: all }`);
  await using hub = await spawnHub(folder.path);
  const printed = await until("a link is printed", () => linkIn(hub.output()));
  const expected = /401|403|ERR_/;
  await using laptop = await tablet(printed, { expected });
  await laptop.shows("Where is the house?");
  await laptop.getByRole("link", { name: "Devices", exact: true }).first().click();
  await laptop.shows("No readings yet");
  assert.doesNotMatch(laptop.url(), /pair/);
  assert.equal(await laptop.locator(".device").count(), 0, "the first config's senders are out of sight");

  await using kitchen = await tablet(printed, { expected });
  const dialog = kitchen.getByRole("dialog");
  await kitchen.shows("That link no longer works", dialog);
  await kitchen.shows("wattshed pair", dialog);
  await laptop.button("Pair a tablet").click();
  await laptop.getByRole("img", { name: "The link as a QR code" }).waitFor();
  await kitchen.goto(await laptop.locator("#pair code").textContent());
  await kitchen.shows("Where is the house?");

  await kitchen.evaluate(() => localStorage.clear());
  await kitchen.goto(linkIn((await cli(["pair"], folder.path)).stdout));
  await kitchen.waitForFunction(() => localStorage.length === 1 && location.hash === "#guide");
  await kitchen.goto(`${hub.url}/#devices`);
  await (await fetch(`${hub.url}/api/readings/meter`, { method: "POST", body: "grid_w=-2100" })).text();
  await kitchen.shows("Working", kitchen.region("meter"));

  await hub.stop("SIGTERM");
  assert.match((await cli(["pair"], folder.path)).stderr, /No hub is running/);
  await using again = await spawnHub(folder.path);
  await again.stop("SIGTERM");
  assert.equal(linkIn(again.output()), undefined);
});

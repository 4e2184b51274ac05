import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { systemClock } from "../../actors/runtime/clock.ts";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { tablet } from "../support/browser.ts";
import { until } from "../support/clock.ts";
import { AUTH, simulated, tempFolder, TOKEN } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";

const DAY = 86_400_000;

/** The real process, with a meter and, if there is a rule, a heater. */
async function house(rule = "") {
  const folder = tempFolder();
  const plug = await simulated(ShellySimulator.start(systemClock, { loadsW: [3000] }));
  const configFile = `${folder.path}/wattshed.yaml`;
  const heater = `  heater: { driver: shelly, url: "${plug.url}", poll: 1s }\nrules:\n  - { plug: heater, ${rule} }\n`;
  Deno.writeTextFileSync(
    configFile,
    `timezone: UTC\ndevices:\n  meter: { driver: push } # the clamp\n${rule && heater}`,
  );
  const serve = ["serve", "--host", "127.0.0.1", "--port", String(await freePort())];
  const it = {
    plug,
    folder: folder.path,
    hub: await spawnHub(folder.path, serve),
    serve,
    config: () => Deno.readTextFileSync(configFile),
    call: async (path, method, body) =>
      await (await fetch(`${it.hub.url}/api/${path}`, { method, headers: AUTH, body })).json(),
    post: (body) => it.call("readings/meter", "POST", JSON.stringify(body)),
    async [Symbol.asyncDispose]() {
      await it.hub[Symbol.asyncDispose]();
      await plug[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
  return it;
}

async function unlock(page, token = TOKEN) {
  await page.getByLabel("Token", { exact: true }).fill(token);
  await page.button("Unlock").click();
}

Deno.test("a new hub leads to its set-up, and the first page then follows the meter", async () => {
  await using it = await house();
  await using page = await tablet(it.hub.url);
  await page.shows(`curl -d grid_w=-2100 ${it.hub.url}/api/readings/meter`);
  await page.getByRole("link", { name: "Now" }).click();
  await it.post({ grid_w: 450 });
  await page.shows("Buying 450 W from the grid");
  assert.deepEqual(await page.locator(".node .label").allTextContents(), ["Grid"]);
  await it.post({ grid_w: -1200, solar_w: 1500 });
  await page.shows("Exporting 1.2 kW: a good time for the washing");
  assert.equal(await page.getByRole("group", { name: "House" }).textContent(), "House300WUsing");
});

Deno.test("the token is asked for once, again if it is wrong, and then a plug can be overruled", async () => {
  await using it = await house("watts: 3000");
  await using page = await tablet(`${it.hub.url}/#plugs`, { expected: /401/ });
  await page.button("Boost 1\u00a0h").click();
  await unlock(page, "not the token");
  await page.shows("did not accept the last token");
  assert.equal(it.plug.relays[0].on, false);
  await unlock(page);
  await page.shows(/On by hand for 59\smin/);
  await page.shows(/^59:\d\d$/);
  assert.equal(it.plug.relays[0].on, true);

  await page.reload();
  await page.button("Off").focus();
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Off", pressed: true }).waitFor();
  await until("the plug is off", () => !it.plug.relays[0].on);
});

Deno.test("a change to a rule is tried on history before it is saved", async () => {
  await using it = await house("watts: 3000");
  // Two hours with 1.5 kW to spare: too little for the rule as it is, and enough at a share of 40%.
  const start = Math.floor(Date.now() / DAY - 2) * DAY;
  await it.post(Array.from({ length: 122 }, (_, i) => ({ time: start + i * 60_000, grid_w: -1500 })));
  await using page = await tablet(`${it.hub.url}/#rules`, { expected: /400/ });
  await page.getByLabel("Share from the sun").fill("lots");
  await page.shows(/In rule 1, “Share from the sun” must be a share/);
  await page.getByLabel("Share from the sun").fill("40%");
  await page.getByRole("row", { name: /From the sun 0\.0\skWh 3\.0\skWh/ }).waitFor();
  assert.doesNotMatch(it.config(), /40%/);

  await page.button("Save rules").click();
  await unlock(page);
  await page.button("Saved").waitFor();
  assert.match(it.config(), /\{ plug: heater, watts: 3000, solar_share: 40% \}/);
});

Deno.test("a device is tested, saved and read with no restart, and its password never comes back", async () => {
  await using it = await house();
  it.plug.password = "a-long-secret";
  await using page = await tablet(it.hub.url);
  const replies = [];
  page.on(
    "response",
    (reply) => /devices|health|forms/.test(reply.url()) && replies.push(reply.text().catch(() => "")),
  );
  await page.button("Add a device").click();
  await unlock(page);
  await page.getByLabel("Maker and model").selectOption("shelly");
  await page.getByLabel("Name", { exact: true }).fill("radiator");
  await page.getByLabel("Address").fill(it.plug.url);
  await page.button("Test").click();
  await page.shows("asks for a login");
  await page.getByLabel("Password").fill("a-long-secret");
  await page.button("Test").click();
  await page.shows(/on: Off, power_w: 0\sW/);
  await page.button("Save").click();
  await page.shows("Working", page.region("radiator"));

  await page.button("Change radiator").click();
  assert.equal(await page.getByLabel("Password").inputValue(), "");
  await page.getByLabel("Password").fill("x");
  await page.getByLabel("Password").fill("");
  await page.getByText("More settings").click();
  await page.getByLabel("Poll", { exact: true }).fill("2s");
  await page.button("Save").click();
  await page.getByRole("dialog").waitFor({ state: "detached" });
  assert.match(it.config(), /# the clamp\n {2}radiator: \{ driver: shelly, .*password: a-long-secret, poll: 2s \}/);
  await page.button("Change radiator").click();
  await page.button("Remove").dblclick();
  await page.button("Remove radiator").waitFor();
  assert.match(it.config(), /radiator/);
  await page.button("Remove radiator").click();
  await page.region("radiator").waitFor({ state: "detached" });
  assert.ok(replies.length > 4 && !(await Promise.all(replies)).join().includes("a-long-secret"));
});

Deno.test("a dropped file is imported, and two fingers zoom from ten years down to minutes", async () => {
  await using it = await house();
  await using page = await tablet(`${it.hub.url}/#devices`, { hasTouch: true });
  const rows = Array.from(
    { length: 121 },
    (_, i) => `${new Date(Date.now() - i * 30 * DAY).toISOString()},${1000 + i}`,
  );
  const dataTransfer = await page.evaluateHandle((text) => {
    const files = new DataTransfer();
    return files.items.add(new File([text], "old.csv")), files;
  }, `time,solar_w\n${rows.join("\n")}`);
  await page.region("Import").dispatchEvent("drop", { dataTransfer });
  await unlock(page);
  await page.button("Import").click();
  await page.shows("Imported 121 rows from 1 file.");

  await page.getByRole("link", { name: "History" }).click();
  await page.locator(".plot[data-from]").first().waitFor();
  await page.button("All").click();
  const chart = (step) => page.locator(`.plot[aria-label^="Power"][data-step="${step}"]`);
  const { x, y, width, height } = await chart("1mo").boundingBox();
  const touch = await page.context().newCDPSession(page);
  const fingers = (apart) => [-1, 1].map((side, id) => ({ x: x + width / 2 + side * apart, y: y + height / 3, id }));
  for (const step of ["1d", "15m", "1m"]) {
    await touch.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: fingers(30) });
    for (const apart of [80, 200, 480]) {
      await touch.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: fingers(apart) });
    }
    await touch.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    await chart(step).waitFor();
  }

  await page.button("All").click();
  const [download] = await Promise.all([page.waitForEvent("download"), page.button("CSV of readings").click()]);
  assert.match(Deno.readTextFileSync(await download.path()), /^time,house\.solar_w,[^]*\+00:00,1120,/);
});

Deno.test("stale figures are marked, and the page comes back by itself after the hub restarts", async () => {
  await using it = await house();
  await it.post({ grid_w: 450 });
  await using page = await tablet(it.hub.url, { expected: /ERR_CONNECTION|ERR_INCOMPLETE|ERR_EMPTY_RESPONSE/ });
  await page.shows("Buying 450 W");
  await it.hub[Symbol.asyncDispose]();
  await page.shows(/No connection to the hub\. These figures are stale/);
  it.hub = await spawnHub(it.folder, it.serve);
  await it.post({ grid_w: 800 });
  await page.shows("Buying 800 W");
  assert.equal(await page.getByText("No connection").count(), 0);
});

Deno.test("a stream that died while the tablet slept is opened again", async () => {
  await using it = await house();
  await using page = await tablet(it.hub.url);
  await page.shows("No readings yet");
  const reopened = page.waitForRequest(/api\/stream/);
  await page.evaluate(() => {
    const { now } = Date;
    Date.now = () => now() + 8 * 3_600_000;
    document.dispatchEvent(new Event("visibilitychange"));
  });
  await reopened;
  await it.post({ grid_w: 800 });
  await page.shows("Working", page.region("meter"));
});

Deno.test("HTML in a label, a file's name or an error stays text, and the policy stops a script", async () => {
  const html = '<img src=x onerror="alert(1)">';
  await using it = await house();
  await it.post({ grid_w: 450, hot_water_c: 52.5 });
  await using page = await tablet(it.hub.url, { expected: /422|400|Content Security Policy/ });
  await page.button("Choose tiles").click();
  await page.getByLabel("Add a tile").selectOption("meter.hot_water_c");
  await page.button("Add").click();
  await page.getByLabel("Label for Meter: Hot water").fill(html);
  await page.button("Save").click();
  await unlock(page);
  await page.shows(`${html}52.5°C`);

  await page.getByRole("link", { name: "Devices" }).click();
  await page.getByLabel("Choose files").setInputFiles({
    name: `${html}.csv`,
    mimeType: "text/csv",
    buffer: Buffer.from("x"),
  });
  await page.shows(`${html}.csv: It has no header row`);
  await page.button("Add a device").click();
  await page.getByLabel("Maker and model").selectOption("push");
  await page.getByLabel("Name", { exact: true }).fill("<meter>");
  await page.button("Save").click();
  await page.shows("The name “<meter>” is taken");
  assert.equal(await page.locator("meter").count(), 0);
  await page.getByLabel("Name", { exact: true }).fill(html);
  await page.button("Save").click();
  await page.shows("Img src x onerror alert 1", page.region("img_src_x_onerror_alert_1"));
  assert.equal(await page.locator("img").count(), 0);
  await page.evaluate(() =>
    document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = true" }))
  );
  assert.equal(await page.evaluate(() => globalThis.ran), undefined);
});

Deno.test("a hub that is closed to reading says so, and opens with the token", async () => {
  await using it = await house();
  await it.hub[Symbol.asyncDispose]();
  it.hub = await spawnHub(it.folder, undefined, { WATTSHED_HTTP_AUTH: "all" });
  await it.post({ grid_w: 450 });
  await using page = await tablet(it.hub.url, { expected: /401/ });
  await page.button("Cancel").click();
  await page.button("Enter it").click();
  await unlock(page);
  await page.shows("Buying 450 W");
});

Deno.test("a lock-out is spelt out on the first page, and its button releases the plug", async () => {
  await using it = await house("watts: 3000");
  const [relay] = it.plug.relays;
  relay.tripsAfterMs = 0;
  await it.call("plugs/heater", "PUT", '{"mode": "on"}');
  await using page = await tablet(`${it.hub.url}/#now`, { expected: /401/ });
  await page.shows(/Heater: does not stay on, so it is locked out.*too hot or overloaded/);
  await page.button("Release").click();
  await unlock(page);
  await page.button("Release").waitFor({ state: "detached" });
  assert.deepEqual([(await it.call("health")).status, relay.closings], ["ok", 3]);
});

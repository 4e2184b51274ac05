import assert from "node:assert/strict";
import { assertAccessible } from "../support/axe.ts";
import { brokenWords, tablet } from "../support/browser.ts";
import { tempFolder, TOKEN } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";

const NO_BATTERY = `timezone: UTC
devices:
  meter: { driver: push }
  towel_rail: { driver: mpower, url: "http://127.0.0.1:1" }
rules: [{ plug: towel_rail, watts: 600, only_if: meter.hot_water_c below 60 }]
`;

/** Each view, and words that it shows once it has loaded. */
const VIEWS = {
  now: "Today's power",
  plan: "Forecast and what happened",
  plugs: "Towel rail",
  history: "Energy by hour",
  rules: "Switches",
  devices: "Towel rail",
  settings: "Nightly copies",
};

/** The buttons that open dialogs. */
const DIALOGS = {
  devices: ["Pair a tablet", "Find devices", "Add a device", "Change car"],
  settings: [
    ...["Prices", "Place", "Meters", "Battery", "Solar forecast", "Access", "Lux"].map((it) => `Change ${it}`),
    "Add MQTT",
    "Mend history",
  ],
};

/** A config path, a backtick, a path into the docs, an ISO time, a packed duration, or a key of a rule. */
const HUB_WORDS = /devices\.\w|rules\[|`|docs\/|\dT\d\d:|\d[hm]\d+[ms]\b|\b(min_\w+|stale_after)\b/;

async function assertReadable(page) {
  for (const [width, height] of [[320, 640], [1024, 768]]) {
    await page.setViewportSize({ width, height });
    await assertAccessible(page);
    assert.deepEqual(await page.evaluate(brokenWords), [], `${page.url()}, ${width} px`);
    const spilt = await page.locator("html, nav a, button:visible").evaluateAll((all) =>
      all.filter((it) => it.scrollWidth > it.clientWidth + 1).map((it) => it.textContent.slice(0, 40))
    );
    assert.deepEqual(spilt, [], `${page.url()}, ${width} px`);
  }
  assert.doesNotMatch(await page.locator("body").innerText(), HUB_WORDS);
}

async function walk(url, dialogs) {
  await using page = await tablet(`${url}/#now`, { expected: /404/ });
  await page.evaluate((token) => localStorage.setItem("wattshed.token", token), TOKEN);
  for (const [view, words] of Object.entries(VIEWS)) {
    await page.goto(`${url}/#${view}`);
    await page.shows(words, page.locator(`main.${view}`));
    if (view === "rules") await page.locator("summary").first().click();
    await assertReadable(page);
    for (const name of dialogs[view] ?? []) {
      await page.button(name).click();
      await page.locator("dialog :is(input, select, svg[role])").first().waitFor();
      await assertReadable(page);
      await page.keyboard.press("Escape");
    }
  }
  await page.evaluate(() => localStorage.clear());
  await page.goto(`${url}/#plugs`);
  await page.button("Auto").first().click();
  await page.shows("Enter the hub's token");
  await assertReadable(page);
}

Deno.test("with everything, each view and dialog passes axe and breaks no word", async () => {
  using folder = tempFolder();
  await using hub = await spawnHub(folder.path, ["demo"]);
  await walk(hub.url, DIALOGS);
});

Deno.test("with no battery and a plug at fault, each view passes axe and breaks no word", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, NO_BATTERY);
  await using hub = await spawnHub(folder.path);
  await fetch(`${hub.url}/api/readings/meter`, { method: "POST", body: "solar_w=3000&grid_w=-900&hot_water_c=65" });
  await walk(hub.url, {});
});

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { tablet } from "../support/browser.ts";
import { tempFolder, TOKEN } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";
import { januaryDays, sunW } from "../support/solar_days.ts";
import { counterFile, rowsFrom, WHOLE_DAY } from "../support/sunny_beam.ts";

/** January 2023 in half hours of 0.25 kWh, which is 372 kWh. */
function octopusJanuary() {
  const time = (i) => new Date(Date.UTC(2023, 0) + i * 1_800_000).toISOString();
  const rows = Array.from({ length: 31 * 48 }, (_, i) => `0.25, ${time(i)}, ${time(i + 1)}`);
  return ["Consumption (kWh), Start, End", ...rows].join("\n");
}

/** A new hub, and a tablet that has its token and shows the place to drop files. */
async function desk() {
  const stack = new AsyncDisposableStack();
  const folder = stack.use(tempFolder());
  const hub = stack.use(await spawnHub(folder.path, undefined, { WATTSHED_TIMEZONE: "UTC" }));
  const page = stack.use(await tablet(`${hub.url}/#devices`, { expected: /422|409/ }));
  await page.evaluate((token) => localStorage.setItem("wattshed.token", token), TOKEN);
  return {
    page,
    energy: () => hub.get("/api/energy?from=2020-01-01&to=2026-01-01"),
    choose(files) {
      const list = Object.entries(files).map(([name, text]) => ({
        name,
        mimeType: "text/csv",
        buffer: Buffer.from(text),
      }));
      return page.getByLabel("Choose files").setInputFiles(list);
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

/** Drops a file or a folder as a hand does. A page's own scripts can drop only files. */
async function dropPath(page, path) {
  const { x, y } = await page.region("Import").boundingBox();
  const browser = await page.context().newCDPSession(page);
  const data = { items: [], files: [path], dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await browser.send("Input.dispatchDragEvent", { type, x: x + 30, y: y + 30, data });
  }
}

Deno.test("a supplier's file is shown before it is stored, and can be taken back after a look at History", async () => {
  await using it = await desk();
  const { page } = it;
  await it.choose({ "consumption.csv": octopusJanuary() });
  await page.shows(/^Octopus, January 2023: 372\skWh imported$/);
  await page.getByRole("img", { name: "By day: a chart" }).waitFor();
  await page.getByLabel("Consumption (kWh)", { exact: true }).selectOption({ label: "Export to the grid, energy" });
  await page.shows(/372\skWh exported/);
  assert.equal((await it.energy()).grid_export_wh, null);

  await page.button("Import").click();
  await page.locator(".success", { hasText: /372\skWh exported/ }).waitFor();
  assert.equal((await it.energy()).grid_export_wh, 372_000);
  await page.getByRole("link", { name: "History" }).click();
  await page.getByRole("link", { name: "Devices" }).click();
  await page.button("Undo").click();
  await page.shows(/^Undone: Octopus/);
  assert.equal((await it.energy()).grid_export_wh, null);
});

Deno.test("doubts are asked in plain words, one after another, until the file can be imported", async () => {
  await using it = await desk();
  const { page } = it;
  const atNight = januaryDays("PV", 1, (hour) => sunW(hour + 9) / 1000);
  await it.choose({ "log.csv": atNight.replace(/2025-01-(\d\d)T(.{5}).*Z/g, "$1/01/2025 $2") });
  await page.shows("day and month cannot be told apart");
  assert.ok(await page.button("Import").isDisabled());
  assert.doesNotMatch(await page.region("Import").innerText(), /--/);

  await page.getByLabel("How are its dates written?").selectOption("dmy");
  await page.shows("PV may be: Solar power, in kW");
  await page.button("Read it that way").click();
  await page.shows("Its solar peaks at night");
  await page.getByLabel("Which clock are its times on?").selectOption("America/Anchorage");
  await page.button("Import").click();
  await page.shows("Imported 96 rows from 1 file.");
  assert.equal(Math.round((await it.energy()).solar_wh / 1000), 23);
});

Deno.test("a folder of ninety days takes one click, and a file that is dropped meanwhile waits its turn", async () => {
  await using it = await desk();
  const { page } = it;
  const days = Array.from({ length: 90 }, (_, i) => {
    const [year, month, day] = new Date(Date.UTC(2024, 0, 1 + i)).toISOString().slice(0, 10).split("-");
    return [`24-${month}-${day}.csv`, counterFile(rowsFrom("08:00", WHOLE_DAY), { date: `${day}.${month}.${year}` })];
  });
  using folder = tempFolder();
  for (const [name, text] of [...days, ["photo.jpg", ""]]) Deno.writeTextFileSync(`${folder.path}/${name}`, text);
  await dropPath(page, folder.path);
  await page.shows("90 files");
  await it.choose({ "consumption.csv": octopusJanuary() });
  await page.shows("Next in turn: 1 more file.");
  await page.shows(/^Sunny Beam, .*: 414\skWh generated$/);
  await page.button("Import 90 files").click();
  await page.shows(/^Octopus, January 2023/);
  const { solar_wh: solarWh, grid_import_wh: importWh } = await it.energy();
  assert.deepEqual([Math.round(solarWh), importWh], [90 * 4602, null]);
  await page.button("Undo").click();
  await page.shows(/^Undone: Sunny Beam/);
  assert.equal((await it.energy()).solar_wh, null);
});

Deno.test("a file in which nothing counts gets no tick, and its column's name stays text", async () => {
  await using it = await desk();
  const { page } = it;
  const html = "tank <img src=x onerror=alert(1)>";
  await it.choose({ "tank.csv": januaryDays(html, 1, () => 50) });
  await page.getByLabel(html).waitFor();
  await page.button("Import").click();
  await page.shows("Stored, but nothing in it counts towards the house");
  assert.equal(await page.locator(".success, img").count(), 0);
});

Deno.test("a large site's owner can say that the figures are right", async () => {
  await using it = await desk();
  const { page } = it;
  await it.choose({ "farm.csv": januaryDays("load_w", 1, () => 100_000) });
  await page.shows("too much for a house");
  await page.getByLabel("Are these figures right as they are?").selectOption("true");
  await page.button("Import").click();
  await page.locator(".success", { hasText: /2,400\skWh used/ }).waitFor();
});

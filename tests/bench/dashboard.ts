import { gzipSync } from "node:zlib";
import { tablet } from "../support/browser.ts";
import { spawnHub } from "../support/process.ts";
import { ENV, tenYears } from "./data.ts";
import { quantile, report } from "./measure.ts";

/** In the page: presses a button, and gives the time until both charts have new data and the frame after is drawn. */
async function press(label) {
  const plots = () => [...document.querySelectorAll(".plot")].map(({ dataset }) => dataset.step + dataset.from);
  const frame = () => new Promise(requestAnimationFrame);
  const [before, start] = [plots(), performance.now()];
  [...document.querySelectorAll("button")].find((it) => (it.ariaLabel ?? it.textContent) === label).click();
  while (plots().some((it, i) => it === before[i]) || document.querySelector('.totals[aria-busy="true"]')) {
    await frame();
  }
  await frame();
  await frame();
  return performance.now() - start;
}

export async function dashboard(folder) {
  const bytes = ["app.js", "app.css"].map((name) =>
    gzipSync(Deno.readFileSync(new URL(`../../dashboard/dist/${name}`, import.meta.url))).length
  );
  report("scripts and styles, gzipped", (bytes[0] + bytes[1]) / 1000, "kB");
  await using hub = await spawnHub(folder, await tenYears(folder), ENV);
  await using page = await tablet(`${hub.url}/#history`);
  await page.locator(".plot[data-from]").nth(1).waitFor();
  const after = async (label) => (await page.waitForTimeout(400), await page.evaluate(press, label));
  const times = {};
  for (let round = 0; round < 5; round++) {
    (times.All ??= []).push(await after("All"));
    await after("Year");
    for (const period of ["Year", "Month", "Week", "Day"]) {
      if (period !== "Year") await after(period);
      (times[period] ??= []).push(await after("Earlier"));
    }
  }
  for (const [period, all] of Object.entries(times)) {
    report(
      `history view "${period}", median and worst`,
      `${Math.round(quantile(all, 0.5))}, ${Math.round(Math.max(...all))}`,
      "ms",
    );
  }

  const devtools = await page.context().newCDPSession(page);
  await page.getByRole("link", { name: "Now" }).click();
  for (const seconds of [20, 120]) {
    await page.waitForTimeout(seconds * 1000);
    await devtools.send("HeapProfiler.collectGarbage");
    report(
      `the first page's heap after ${seconds} s more`,
      (await devtools.send("Runtime.getHeapUsage")).usedSize / 1e6,
      "MB",
    );
  }
}

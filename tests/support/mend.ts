import assert from "node:assert/strict";
import { AUTH } from "./hub.ts";

/** Asks a test hub for a change to the past, and gives the report or the problem. */
export async function ask(hub, kind, keys) {
  const init = { method: "POST", headers: AUTH, body: JSON.stringify(keys) };
  return await (await hub.request(`/api/history/${kind}`, init)).json();
}

/** Makes a change that must be taken. */
export async function change(hub, kind, keys = {}) {
  const report = await ask(hub, kind, { ...keys, confirm: true });
  assert.equal(report.done, true, report.detail);
  return report;
}

/** Restarts a test hub with another config. */
export async function restartWith(hub, config) {
  await hub.stop();
  Deno.writeTextFileSync(hub.configFile, config);
  await hub.restart();
}

/** Some of the house's totals for each of some days, from the first of them on. */
export async function byDay(hub, from, days, ...figures) {
  const to = Temporal.PlainDate.from(from).add({ days });
  const { series } = await hub.get(`/api/energy?from=${from}&to=${to}&step=1d`);
  const rounded = (figure) => series[figure].map((it) => it === null ? null : Math.round(it * 100) / 100 + 0);
  return figures.length === 1 ? rounded(figures[0]) : figures.map(rounded);
}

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

/** A config with some `push` devices, and any further lines. */
export function configOf(devices, ...lines) {
  return ["devices:", ...devices.map((name) => `  ${name}: { driver: push }`), ...lines, ""].join("\n");
}

/** The lines that add a plug which nothing answers for, and a rule for it. */
export const HEATER = '  heater: { driver: mpower, url: "http://127.0.0.1:1" }';
export const HEATER_RULE = "rules: [{ plug: heater, watts: 3000 }]";

/** Posts a reading every few minutes from a time on. `fieldsAt` is given the minutes since then. */
export async function postEvery(hub, device, start, { minutes, step = 5 }, fieldsAt) {
  const readings = Array.from({ length: minutes / step }, (_, i) => ({
    time: new Date(Date.parse(start) + i * step * 60_000).toISOString(),
    ...fieldsAt(i * step),
  }));
  for (let first = 0; first < readings.length; first += 1000) {
    const reply = await hub.post(`/api/readings/${device}`, readings.slice(first, first + 1000));
    assert.ok(reply.ok, await reply.text());
  }
}

/** Moves a hub's clock on to a time, and lets it catch up. */
export async function moveTo(hub, time) {
  // An actor that is at work during the stride would be taken for hung.
  await hub.idle();
  hub.clock.stride(Date.parse(time) - hub.clock.now());
  await hub.idle();
}

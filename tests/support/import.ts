import assert from "node:assert/strict";
import { AUTH } from "./hub.ts";

/** Uploads text or bytes to a test hub, and gives the report or the problem. */
export async function upload(hub, body, query = "") {
  return await (await hub.request(`/api/import?${query}`, { method: "POST", headers: AUTH, body })).json();
}

/** One field's stored minutes. */
export async function curve(hub, field, from, to) {
  return (await hub.get(`/api/readings?from=${from}&to=${to}&step=1m&fields=${field}`)).series[field];
}

/** A CSV file with a row every `stepS` seconds. `cells` gives the values of row `i`. */
export function table(header, start, stepS, count, cells) {
  const rows = Array.from(
    { length: count },
    (_, i) => `${new Date(Date.parse(start) + i * stepS * 1000).toISOString()},${cells(i)}`,
  );
  return [`time,${header}`, ...rows].join("\n");
}

/** The house's energy in one field over a local day, or null if it is unknown. */
export async function whOn(hub, field, date) {
  const next = Temporal.PlainDate.from(date).add({ days: 1 });
  return (await hub.get(`/api/energy?from=${date}&to=${next}`))[field];
}

/** A file of a header and some rows. `row` gives the text of row `i`. */
export function lines(header, count, row) {
  return [header, ...Array.from({ length: count }, (_, i) => row(i))].join("\n");
}

/** A time as a wall clock shows it, so many minutes after a date's midnight. */
export function wall(date, minutes) {
  return new Date(Date.parse(date) + minutes * 60_000).toISOString().slice(0, 16).replace("T", " ");
}

/** The `--map` flags that a message offers, as a query. */
export function mapsIn(message) {
  const entries = [...message.matchAll(/--map "([^"]+)"/g)].map(([, entry]) => ["map", entry]);
  return new URLSearchParams(entries).toString();
}

/** Uploads a file that must have no problems, and gives the report. */
export async function imported(hub, body, query) {
  const report = await upload(hub, body, query);
  assert.deepEqual(report.problems, [], report.detail);
  return report;
}

/** Uploads a file that must be stopped, and gives the cause. */
export async function stopped(hub, body, query) {
  const { status, detail } = await upload(hub, body, query);
  assert.equal(status, 422, "it was not stopped");
  return detail;
}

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

import { Pool } from "../../drivers/wire/pool.ts";
import { screen } from "../../energy/fields.ts";
import { FakeClock } from "./clock.ts";

/**
 * A driver's link with no hub behind it. `latest` holds the newest value of each field, `past` what was backfilled, and
 * `units` the same two for each further unit. `memory` and `stored` stand for what the hub has on disk.
 */
export function testLink(driver, options, given = {}) {
  const { clock = new FakeClock(), pool = new Pool(), memory = new Map(), stored = {}, companion } = given;
  const seen = { clock, memory, latest: {}, past: [], units: {}, counts: {}, notes: [], alerts: {} };
  const feed = ({ latest, past }) => ({
    emit: (values) => Object.assign(latest, screen(values).fields),
    backfill: (readings) => Promise.resolve(void past.push(...readings)),
    lastStored: (field) => stored[field],
  });
  const run = new AbortController();
  const setup = driver.setUp(driver.options.parse(options));
  const link = (companion ? setup.companions[companion] : setup.polled).connect({
    ...feed(seen),
    name: "it",
    dataFolder: given.dataFolder,
    importFile: given.importFile,
    clock,
    timeZone: given.timeZone ?? "Europe/London",
    unit: (id) => feed(seen.units[id] ??= { latest: {}, past: [] }),
    shared: pool.lend(run.signal),
    count: (what) => seen.counts[what] = (seen.counts[what] ?? 0) + 1,
    note: (message) => seen.notes.push(message),
    alert: (about, message) => message ? seen.alerts[about] = message : delete seen.alerts[about],
    recall: (key) => structuredClone(memory.get(key)),
    remember: (key, value) => Promise.resolve(void memory.set(key, structuredClone(value))),
  });
  const dispose = async () => {
    const closing = link.close?.();
    run.abort();
    await closing;
  };
  return { ...seen, ...link, [Symbol.dispose]: dispose, [Symbol.asyncDispose]: dispose };
}

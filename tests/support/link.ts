import { createPool } from "../../drivers/pool.ts";
import { screen } from "../../energy/fields.ts";
import { FakeClock } from "./clock.ts";

/** A driver's link with no hub behind it. `latest` holds the newest value of each field. */
export function testLink(driver, options, { clock = new FakeClock(), shared = createPool() } = {}) {
  const seen = { clock, latest: {}, counts: {}, notes: [] };
  const link = driver.setUp(driver.options.parse(options)).polled.connect({
    name: "it",
    clock,
    shared,
    emit: (values) => Object.assign(seen.latest, screen(values).fields),
    count: (what) => seen.counts[what] = (seen.counts[what] ?? 0) + 1,
    note: (message) => seen.notes.push(message),
  });
  return { ...seen, ...link, [Symbol.dispose]: () => link.close?.() };
}

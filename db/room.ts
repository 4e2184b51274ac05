// How many fields the database has room for.
import { HOUSE, splitColumn } from "../energy/fields.ts";
import { seriesOf } from "../energy/history/series.ts";

/** A sender that makes up names must not be able to use up all the columns. */
const MOST_FIELDS_PER_DEVICE = 200;

/** SQLite allows 2,000 columns, and the summary takes two for each series. The rest are kept for the house. */
const MOST_SERIES = 900;

/** Says why some fields cannot be stored beside those that are, if they cannot. */
export function lackOfRoom(stored: Iterable<string>, wanted: readonly string[]): string | undefined {
  const all = new Set(stored);
  const added = [...new Set(wanted)].filter((name) => !all.has(name));
  if (added.length === 0) return undefined;
  for (const name of added) all.add(name);

  const byDevice = Map.groupBy(all, deviceOf);
  const crowded = added.find((name) => (byDevice.get(deviceOf(name))?.length ?? 0) > MOST_FIELDS_PER_DEVICE);
  if (crowded) return `Too many fields: a device can have ${MOST_FIELDS_PER_DEVICE}, so ${crowded} cannot be added.`;

  const series = [...seriesOf(all).keys()].filter((name) => deviceOf(name) !== HOUSE);
  if (series.length <= MOST_SERIES) return undefined;
  byDevice.delete(HOUSE);
  return `Too many devices or fields: the hub can hold ${MOST_SERIES} fields, counting the energies that powers ` +
    `imply, and this would make ${series.length} on ${byDevice.size} devices.`;
}

function deviceOf(name: string): string {
  return splitColumn(name)[0];
}

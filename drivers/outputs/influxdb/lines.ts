import { type Fields, splitColumn } from "../../../energy/fields.ts";
import type { Minute } from "../../../energy/time.ts";

/** Line protocol for some minutes: a point for each device, stamped in seconds with the minute's start. */
export function toLines(
  minutes: ReadonlyMap<Minute, Fields>,
  measurement: string,
  tags: Readonly<Record<string, string>> = {},
): string[] {
  const series = (device: string): string =>
    measurement.replace(/[, ]/g, "\\$&") +
    Object.entries({ ...tags, device }).sort(([a], [b]) => a < b ? -1 : 1)
      .map(([key, value]) => `,${escape(key)}=${escape(value)}`).join("");
  return [...minutes].flatMap(([minute, columns]) =>
    [...Map.groupBy(Object.entries(columns), ([column]) => splitColumn(column)[0])].map(([device, own]) => {
      // A number with no suffix is a float, whole or not. So a field's type never changes.
      const fields = own.map(([column, value]) => `${escape(splitColumn(column)[1])}=${value}`);
      return `${series(device)} ${fields.join(",")} ${minute * 60}`;
    })
  );
}

function escape(name: string): string {
  return name.replace(/[,= ]/g, "\\$&");
}

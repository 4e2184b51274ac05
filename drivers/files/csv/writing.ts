import { localIso, type Row } from "../../../energy/calendar/calendar.ts";
import { SECOND } from "../../../energy/time.ts";

/**
 * Writes rows as CSV that `import` reads back. A name starts with a letter and holds no comma or quote, and every other
 * cell is a number or a time, so nothing needs escaping and a spreadsheet can take nothing for a formula.
 */
export async function* writeCsv(
  names: readonly string[],
  slices: AsyncIterable<Row[]> | Iterable<Row[]>,
  timeZone: string,
): AsyncGenerator<Uint8Array> {
  const encoder = new TextEncoder();
  yield encoder.encode(`time,${names.join(",")}\r\n`);
  for await (const rows of slices) {
    yield encoder.encode(
      rows.map(([time, values]) => `${localIso(time * SECOND, timeZone)},${values.join(",")}\r\n`).join(""),
    );
  }
}

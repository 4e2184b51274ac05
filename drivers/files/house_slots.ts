// Reads solar, load and prices from CSV files, for a replay of the battery plan.
import { known } from "../../energy/planner/days.ts";
import type { HouseSlot } from "../../energy/planner/slots.ts";
import { formatDuration, HOUR, type Instant, MINUTE } from "../../energy/time.ts";
import { BadFile, type FileOptions, Findings } from "../import.ts";
import { readAllRows } from "./csv/all_rows.ts";
import { splitCells } from "./csv/cells.ts";
import { findColumns } from "./csv/columns.ts";
import type { FileRow } from "./csv/file_row.ts";
import { findLayout, type Layout, writtenTime } from "./csv/layout.ts";
import { readRecords } from "./csv/records.ts";
import type { Column } from "./csv/rows.ts";
import { offsetOf } from "./csv/times.ts";

const NEEDED = ["solar_w", "load_w", "import_price", "export_price"];
const OPTIONAL = ["solar_forecast_w"];

/** Finer rows would take minutes to replay, and no tariff has them. */
const SHORTEST_SLOT_MS = 5 * MINUTE;

/** A file's rows as slots, in order. */
export async function readHouseSlots(path: string, options: FileOptions): Promise<HouseSlot[]> {
  const findings = new Findings();
  const layout = await findLayout(path, options);
  const all = findColumns(layout, "file", options.map ?? [], findings);
  const columnOf = (field: string): Column | undefined => all.find(({ name }) => name === `file.${field}`);
  const missing = NEEDED.filter((field) => !columnOf(field));
  if (missing.length > 0) {
    const cure = `A battery replay needs ${NEEDED.join(", ")}, with prices per kWh. --map renames a column`;
    throw new BadFile(`It has no column ${missing.join(" or ")} that holds plain numbers. ${cure}`, layout.skip);
  }

  const columns = [...NEEDED, ...OPTIONAL].flatMap((field) => columnOf(field) ?? []);
  const rows = await readAllRows(path, layout, columns, options, findings);
  const slotMs = slotLengthOf(rows, layout);
  const offsets = await offsetsByLine(path, layout);
  return rows.map(({ time, line, values }) => {
    const [solarW, loadW, importPrice, exportPrice, forecastW] = values.map(known);
    const offsetMs = offsets.get(line);
    return { from: time, to: time + slotMs, solarW, loadW, importPrice, exportPrice, forecastW, offsetMs };
  });
}

/** The commonest step between rows. Every other step must be a gap of whole slots. */
function slotLengthOf(rows: readonly FileRow[], { skip }: Layout): number {
  const timeBefore = (index: number): Instant => rows[index]?.time ?? NaN;
  const steps = rows.slice(1).map(({ time, line }, index) => ({ ms: time - timeBefore(index), line }));
  const [commonest] = [...Map.groupBy(steps, ({ ms }) => ms)].sort(([, a], [, b]) => b.length - a.length);
  if (!commonest) throw new BadFile("It needs at least two rows", skip);
  const [slotMs] = commonest;
  const pace = `rows are ${formatDuration(slotMs)} apart`;
  if (slotMs < SHORTEST_SLOT_MS || HOUR % slotMs !== 0) {
    throw new BadFile(`Its ${pace}. A battery replay needs means over 5, 10, 15, 30 or 60 minutes`, skip);
  }
  const odd = steps.find(({ ms }) => ms % slotMs !== 0);
  if (odd) throw new BadFile(`This row is ${formatDuration(odd.ms)} after the last, but most ${pace}`, odd.line);
  return slotMs;
}

async function offsetsByLine(path: string, layout: Layout): Promise<Map<number, number | undefined>> {
  const offsets = new Map<number, number | undefined>();
  function take(record: string, line: number): void {
    offsets.set(line, offsetOf(writtenTime(splitCells(record, layout.delimiter), layout), layout.order));
  }
  await Array.fromAsync(readRecords(path, layout, new Findings(), take));
  return offsets;
}

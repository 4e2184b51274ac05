// Reads a table of any length, a batch of rows at a time.
import type { Imported } from "../../../energy/history/imported.ts";
import { RowFolder } from "../../../energy/history/row_folding.ts";
import { BadFile, Findings, type ReadOptions } from "../../import.ts";
import { isStored, type Job } from "../channels/channel.ts";
import { partsOfTotals } from "../channels/days.ts";
import { storedAs } from "../channels/history.ts";
import { CLASH } from "../channels/settle.ts";
import type { CellChannel } from "./cell_channels.ts";
import { columnsOf, DAY_TOTAL } from "./columns.ts";
import { DailyRows } from "./daily_rows.ts";
import type { FileRow } from "./file_row.ts";
import type { Layout } from "./layout.ts";
import { type Column, readRows } from "./rows.ts";
import { SilenceWatch } from "./silences.ts";

const POWER = /\.(solar|grid|load|battery|power)_w$/;
const LEAST_SPARSE_VALUES = 20;

/** Gives a table's parts, in bounded memory. */
export async function* streamTable(
  path: string,
  layout: Layout,
  channels: readonly CellChannel[],
  job: Job,
): AsyncGenerator<Imported> {
  const { options, findings } = job;
  const columns = columnsOf(channels, options.device);
  const names = columns.map(({ name }) => name);
  await checkRoom(path, layout, columns, options);

  const isExport = channels.filter(isStored).every(({ meaning }) => meaning.by === "export");
  const daily = new DailyRows(names, layout.timing, isExport, job);
  const folder = new RowFolder<FileRow>(names, options["max-gap"], ({ line }) => findings.problem(line, CLASH));
  const silences = isExport || options["max-gap"] ? undefined : new SilenceWatch(names, layout.timing.zone);
  for await (const rows of readRows(path, layout, columns, options, findings)) {
    silences?.take(rows);
    findings.rows += rows.length;
    yield* partsOfTotals(daily.take(rows));
    noteSparsePower(rows, names, findings);
    for (const frame of folder.take(rows)) yield { frame };
  }
  for (const frame of folder.end()) yield { frame };
  silences?.end(findings);
}

/** Refuses a file whose fields do not all fit, before any of it is stored. */
async function checkRoom(path: string, layout: Layout, columns: Column[], options: ReadOptions): Promise<void> {
  const lackFor = (some: Iterable<Column>): string | undefined =>
    options.lackOfRoom?.([...some].flatMap(({ name }) => storedAs(name.replace(DAY_TOTAL, ""))));
  if (!lackFor(columns)) return;
  // A column that is blank all through takes no room.
  const filled = new Set<Column>();
  for await (const rows of readRows(path, layout, columns, options, new Findings())) {
    const found = columns.filter((column, at) => !filled.has(column) && rows.some((row) => hasValue(row, at)));
    for (const column of found) filled.add(column);
    const lack = found.length > 0 && lackFor(filled);
    if (lack) throw new BadFile(`${lack} Leave some columns out`, layout.skip);
  }
}

function hasValue(row: FileRow | undefined, column: number): boolean {
  return !Number.isNaN(row?.values[column] ?? NaN);
}

/** A power that is given on only some rows would silently count for too little energy. */
function noteSparsePower(rows: readonly FileRow[], names: readonly string[], findings: Findings): void {
  for (const [column, name] of names.entries()) {
    if (!POWER.test(name) || rows.some((row, at) => hasValue(row, column) && hasValue(rows[at + 1], column))) continue;
    if (rows.filter((row) => hasValue(row, column)).length < LEAST_SPARSE_VALUES) continue;
    findings.notes.add(
      `${name} is blank between its values, and a blank is unknown. For its full energy, import it from a file without those rows`,
    );
  }
}

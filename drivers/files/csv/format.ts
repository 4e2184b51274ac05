import { daysAround } from "../../../energy/calendar/calendar.ts";
import { Zone } from "../../../energy/calendar/zone.ts";
import { kindOf } from "../../../energy/fields.ts";
import { positivePartOf } from "../../../energy/history/flows.ts";
import type { DayTotal } from "../../../energy/history/imported.ts";
import { RowFolder } from "../../../energy/history/row_folding.ts";
import { DAY, minuteOf } from "../../../energy/time.ts";
import { BadFile, type FileOptions, Findings, type Format, type ReadOptions } from "../../import.ts";
import { type Column, DAY_TOTAL, findColumns } from "./columns.ts";
import type { FileRow } from "./file_row.ts";
import { findLayout, type Layout } from "./layout.ts";
import { readRows } from "./rows.ts";

/** A total that the owner gives outright beats one that was worked out from a device's files. */
const RANK = 9;

const CLASH =
  "This replaces other values for the same time. A file needs one row for each time, in order, with a column for each field";

/** A time column, and a column for each field. It is the last format to be tried, and takes anything. */
export const plainCsv: Format = {
  name: "CSV",
  device: "imported",
  recognises: () => true,
  async *read({ path }, options, findings) {
    const layout = await findLayout(path, options);
    const columns = findColumns(layout, options.device, options.map ?? [], findings);
    const names = columns.map(({ name }) => name);
    await checkRoom(path, layout, columns, options);
    const folder = new RowFolder<FileRow>(names, options["max-gap"], ({ line }) => findings.problem(line, CLASH));
    let isDaily: boolean | undefined;
    const hasTotals = names.some((name) => name.endsWith(DAY_TOTAL));
    const watch = watchSparsePower(names, findings);
    for await (const rows of readRows(path, layout, columns, options, findings)) {
      findings.rows += rows.length;
      if (rows.length > 0) isDaily ??= looksDaily(rows, names, options, findings);
      for (const row of isDaily ? rows : []) row.isDate ||= isMidnight(row, options);
      const totals = rows.flatMap((row) => row.isDate || hasTotals ? takeTotals(row, names, options) : []);
      if (totals.length > 0) {
        yield* [...Map.groupBy(totals, ({ from }) => Math.floor(from / 43_200)).values()].map((it) => ({ totals: it }));
      }
      watch(rows);
      for (const frame of folder.take(rows)) yield { frame };
    }
    for (const frame of folder.end()) yield { frame };
  },
};

/** Refuses a file whose fields do not all fit, before any of it is stored. */
async function checkRoom(path: string, layout: Layout, columns: Column[], options: ReadOptions): Promise<void> {
  const lackFor = (some: Iterable<Column>): string | undefined =>
    options.lackOfRoom?.([...some].flatMap(({ name }) => storedAs(name)));
  if (!lackFor(columns)) return;
  // A column that is blank all through takes no room.
  const filled = new Set<Column>();
  for await (const rows of readRows(path, layout, columns, options, new Findings())) {
    const found = columns.filter((it, c) => !filled.has(it) && rows.some(({ values }) => !Number.isNaN(values[c])));
    for (const column of found) filled.add(column);
    const lack = found.length > 0 && lackFor(filled);
    if (lack) throw new BadFile(`${lack} Leave some columns out`, layout.skip);
  }
}

/** The fields that a column can come to need. A power that turns within a minute has its positive part stored too. */
function storedAs(name: string): string[] {
  const column = name.replace(DAY_TOTAL, "");
  const positivePart = positivePartOf(column);
  return positivePart ? [column, positivePart] : [column];
}

function isMidnight({ time }: FileRow, { timezone }: FileOptions): boolean {
  return Zone.named(timezone).wall(time) % DAY === 0;
}

/** A spreadsheet writes a date as its midnight, and so does a daily export. */
function looksDaily(
  rows: readonly FileRow[],
  names: readonly string[],
  options: FileOptions,
  findings: Findings,
): boolean {
  if (!rows.every((row) => row.isDate || (rows.length > 1 && isMidnight(row, options)))) return false;
  const hasEnergy = names.some((name) => kindOf(name) === "energy");
  const isFirst = ({ time }: FileRow): boolean => new Date(Zone.named(options.timezone).wall(time)).getUTCDate() === 1;
  if (hasEnergy && new Set(rows.filter(isFirst).map(({ time }) => time)).size >= Math.max(rows.length - 1, 2)) {
    throw new BadFile(
      "It has a row for each month, and a month's energy cannot be stored. Give a row for each day, or finer",
    );
  }
  if (!hasEnergy && !options["max-gap"] && names.some((name) => kindOf(name) === "gauge")) {
    findings.notes.add("Each value stands for its day's first minute only. If they are daily means, add --max-gap 25h");
  }
  return true;
}

/** Takes the day totals out of a row: its `#day` columns, and its energies if it has a date and no time. */
function takeTotals(row: FileRow, names: readonly string[], { timezone, homeZone }: FileOptions): DayTotal[] {
  return names.flatMap((name, c) => {
    const wh = row.values[c]!;
    if (Number.isNaN(wh) || !(name.endsWith(DAY_TOTAL) || (row.isDate && kindOf(name) === "energy"))) return [];
    row.values[c] = NaN;
    // A date is the same date at home, whichever clock the file is on.
    const start = minuteOf(
      row.isDate ? Zone.named(homeZone).reaches(Zone.named(timezone).midnight(row.time)) : row.time,
    );
    const [day] = daysAround({ from: start, to: start + 1 }, homeZone);
    return [{ ...day!, name: name.replace(DAY_TOTAL, ""), wh, rank: RANK }];
  });
}

/** A power that is given on only some rows would silently count for too little energy. */
function watchSparsePower(names: readonly string[], findings: Findings): (rows: readonly FileRow[]) => void {
  const powers = [...names.entries()].filter(([, name]) => /\.(solar|grid|load|battery|power)_w$/.test(name));
  return (rows) => {
    for (const [c, name] of powers) {
      const filled = (row: FileRow | undefined): boolean => !Number.isNaN(row?.values[c] ?? NaN);
      if (rows.filter(filled).length < 20 || rows.some((row, i) => filled(row) && filled(rows[i + 1]))) continue;
      findings.notes.add(
        `${name} is blank between its values, and a blank is unknown. For its full energy, import it from a file without those rows`,
      );
    }
  };
}

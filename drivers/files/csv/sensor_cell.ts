// Tells a table with a row for each sensor from one with a row for each time.
import { splitCells } from "./cells.ts";
import { readLines } from "./lines.ts";
import { isWord } from "./numbers.ts";
import { guessPart } from "./parts.ts";
import { SAMPLE_LINES, type Table } from "./table.ts";
import { isStamp, isTimeOfDay } from "./times.ts";

/** The columns by which Home Assistant, InfluxDB and the like tell one sensor's rows from another's. */
const SENSOR_NAME = /^(entity_id|statistic_id|_field|_measurement|sensor|feed|metric)$/i;

/** Columns that may do so. Their sensors can come one after the other, so the whole file is looked through. */
const LIKELY_NAME = /register|channel|direction|sensor|series|flow|obis|^(type|name|meter|entity_id|feed|metric)$/i;

const MOST_SENSORS_SAMPLED = 10;

/** The cell that says which sensor or register a row is of, if the table has several. */
export async function findSensorCell(path: string, table: Table): Promise<number | undefined> {
  const rows = table.rows.filter((row) => isStamp(row[table.timeCells[0] ?? 0]));
  for (const [cell, name] of table.names.entries()) {
    if (table.timeCells.includes(cell) || !rows.some((row) => isLabel(row[cell] ?? ""))) continue;
    const sample = LIKELY_NAME.test(name) ? await firstRowsOfEach(path, table, cell) : rows;
    const bySensor = Map.groupBy(sample.filter((row) => isLabel(row[cell] ?? "")), (row) => row[cell] ?? "");
    bySensor.delete(name);
    if (bySensor.size < 2) continue;

    const namesParts = LIKELY_NAME.test(name) && areOtherParts([...bySensor.keys()]);
    if (SENSOR_NAME.test(name) || namesParts || shareTimes([...bySensor.values()], table)) return cell;
  }
  return undefined;
}

function isLabel(text: string): boolean {
  return isWord(text) && !isStamp(text) && !isTimeOfDay(text);
}

async function firstRowsOfEach(path: string, { delimiter, skip, timeCells }: Table, cell: number): Promise<string[][]> {
  const bySensor = new Map<string, string[][]>();
  let line = 0;
  for await (const texts of readLines(path)) {
    for (const text of texts) {
      line++;
      if (line <= skip) continue;
      const row = splitCells(text, delimiter);
      const sensor = row[cell] ?? "";
      const rows = bySensor.get(sensor) ?? [];
      if (rows.length >= SAMPLE_LINES || !isStamp(row[timeCells[0] ?? 0])) continue;
      rows.push(row);
      bySensor.set(sensor, rows);
    }
    if (bySensor.size >= MOST_SENSORS_SAMPLED) break;
  }
  return [...bySensor.values()].flat();
}

/** Whether the labels name several parts of a house, as `import` and `export` do. */
function areOtherParts(labels: readonly string[]): boolean {
  return new Set(labels.flatMap((label) => guessPart(label) ?? [])).size > 1;
}

/** Whether most rows have the time of another sensor's row. */
function shareTimes(sensors: readonly string[][][], { timeCells }: Table): boolean {
  const timeOf = (row: readonly string[]): string => timeCells.map((cell) => row[cell]).join(" ");
  const times = sensors.flatMap((rows) => [...new Set(rows.map(timeOf))]);
  const shared = [...Map.groupBy(times, (time) => time).values()].filter((same) => same.length > 1);
  return shared.flat().length > times.length / 2;
}

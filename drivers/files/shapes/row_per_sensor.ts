// Files with one column of numbers, and another that says which sensor or register each row is of.
import { quote } from "../../../energy/text/text.ts";
import { DAY } from "../../../energy/time.ts";
import { BadFile, Findings } from "../../import.ts";
import { type Channel, type Job, newChannel, type Sheet, SKIPPED, UNKNOWN } from "../channels/channel.ts";
import { isMapped } from "../channels/mapping.ts";
import { checkValueCount } from "../channels/series.ts";
import { answer, putInOrder, settle } from "../channels/settle.ts";
import { isUnitsName } from "../csv/cell_channels.ts";
import { type Layout, severalSensors } from "../csv/layout.ts";
import { readRecords } from "../csv/records.ts";
import { RowCells } from "../csv/row_cells.ts";
import { RowPlacer } from "../csv/row_placer.ts";
import { type Column, valueOf } from "../csv/rows.ts";
import { unitIn, unitNamed } from "../csv/units.ts";
import { cellOf, findHeader, type Heading, knownLayout } from "./header.ts";
import type { Shape } from "./known_format.ts";
import { type Rule, ruleFor } from "./rules.ts";

/** What a format says of its sensors. */
interface Sensors {
  /** Without these, only the owner can say what a sensor is. */
  sensors?: readonly Rule[];
  /** A row is written only on a change, and stands until the next. */
  holdsStates?: boolean;
}

/** A format of this shape. */
export interface RowPerSensor extends Omit<Heading, "has">, Sensors {
  sensor: RegExp;
  value: RegExp;
}

/** A sensor that is being read. */
interface Sensor {
  channel: Channel;
  column: Column;
  placer: RowPlacer;
  /** Its cells that are no numbers. They matter only if it is stored. */
  badCells: Findings;
}

const MOST_SENSORS = 500;
const GAS_OR_WATER = /^(m3|m³|m.{1,2}³|therms?|ccf|l|gal)$/i;
const VALUE_NAME = /^(read value|value|state|volume|reading|mean)$/;

/** Reads files with a row for each sensor or register. */
export function rowPerSensor(format: RowPerSensor): Shape {
  const heading = { ...format, has: [format.sensor, format.value] };
  return {
    recognises: (lines) => findHeader(lines, heading) !== undefined,
    async read(path, job) {
      const layout = await knownLayout(path, heading, job);
      const cells = { sensor: cellOf(layout.names, format.sensor), value: cellOf(layout.names, format.value) };
      return await readSensors(path, layout, cells, format, job);
    },
  };
}

/** Reads a table of no known format whose rows are of several sensors, if it is plain which column has their values. */
export async function readAnySensors(path: string, layout: Layout, sensor: number, job: Job): Promise<Sheet> {
  const { names, timeCells, textCells } = layout;
  const numeric = [...names.keys()].filter((cell) => names[cell] && !timeCells.includes(cell) && !textCells.has(cell));
  const named = numeric.filter((cell) => cellOf([names[cell] ?? ""], VALUE_NAME) === 0 || unitIn(names[cell] ?? ""));
  const [value, ...others] = named.length > 0 ? named : numeric;
  if (value === undefined || others.length > 0) throw severalSensors(layout, sensor);
  return await readSensors(path, layout, { sensor, value }, {}, job);
}

async function readSensors(
  path: string,
  layout: Layout,
  cells: { sensor: number; value: number },
  format: Sensors,
  job: Job,
): Promise<Sheet> {
  const { options, findings } = job;
  const sensors = new Map<string, Sensor>();
  const row = new RowCells(layout, findings);

  function take(record: string, line: number): void {
    const stamp = row.read(record, line);
    if (!stamp) return;
    const name = row.text(cells.sensor);
    const sensor = sensors.get(name) ?? startSensor(name, row, cells.value, format, job);
    sensors.set(name, sensor);
    if (sensors.size > MOST_SENSORS) throw new BadFile(`It has over ${MOST_SENSORS} sensors. Export fewer`, line);
    if (sensor.channel.meaning.kind === "skipped" && !isMapped(sensor.channel, options.map)) return;
    sensor.placer.take(stamp, line, [valueOf(sensor.column, row, line, sensor.badCells)]);
    checkValueCount(++findings.rows);
  }
  for await (const _ of readRecords(path, layout, findings, take));
  for (const { placer } of sensors.values()) placer.end();

  const channels = [...sensors.values()].map(({ channel }) => channel);
  for (const channel of channels) {
    if (channel.meaning.kind === "unknown" && !channel.series.values.some(Number.isFinite)) channel.meaning = SKIPPED;
  }
  // With one sensor, the column of values is that sensor's.
  if (channels.length === 1) channels[0]?.aliases.push(layout.names[cells.value] ?? "");
  const questions = answer(channels, options.map, layout.names);
  for (const { channel, badCells } of sensors.values()) {
    if (channel.meaning.kind === "stored") findings.take(badCells);
  }
  putInOrder(channels, findings);

  const sheet = { channels, timing: layout.timing, holdsStates: format.holdsStates };
  const sensorHeader = quote(layout.names[cells.sensor] ?? "");
  const why = `Its rows are of several sensors, by ${sensorHeader}, and it does not say what each one measures`;
  settle(sheet, questions, job, channels.length > 1 ? why : undefined);
  return sheet;
}

/** A sensor, as its first row shows it. */
function startSensor(name: string, row: RowCells, cell: number, format: Sensors, job: Job): Sensor {
  const { names, timing } = row.layout;
  const unitCell = names.findIndex(isUnitsName);
  const unitText = unitCell < 0 ? "" : row.text(unitCell);
  if (format.sensors && GAS_OR_WATER.test(unitText)) {
    throw new BadFile(`It is in ${quote(unitText)}, and only electricity can be imported`);
  }
  const usual = unitNamed(unitText);
  const stated = usual ?? unitIn(names[cell] ?? "") ?? unitIn(name);
  const { unit = stated, meaning = UNKNOWN } = ruleFor(name, stated, format.sensors ?? []) ?? {};
  const channel = newChannel(name, unit, meaning);

  const term = { cell, units: usual && { cell: unitCell, usual }, scale: 1, least: -Infinity, most: Infinity };
  const placer = new RowPlacer(timing, job.options, job.findings, ({ time, values: [value = NaN], isDate, line }) => {
    channel.series.push(time, value, isDate ? DAY : NaN, line);
  });
  return { channel, column: { name, terms: [term] }, placer, badCells: new Findings() };
}

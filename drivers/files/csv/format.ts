import { kindOf } from "../../../energy/fields.ts";
import type { Imported } from "../../../energy/history/imported.ts";
import type { Format } from "../../import.ts";
import { isStored, type Job, type Sheet } from "../channels/channel.ts";
import { historyOf, isDailyCounter, partsOf } from "../channels/history.ts";
import { Series } from "../channels/series.ts";
import { putInOrder } from "../channels/settle.ts";
import { readAnySensors } from "../shapes/row_per_sensor.ts";
import { asEmptyParts } from "../steps.ts";
import { type CellChannel, fillChannels } from "./cell_channels.ts";
import { findChannels } from "./columns.ts";
import { type Layout, layoutOf } from "./layout.ts";
import { isHouseField } from "./parts.ts";
import { findSensorCell } from "./sensor_cell.ts";
import { streamTable } from "./stream.ts";
import { survey } from "./survey.ts";
import { findTable } from "./table.ts";

const DEVICE = "imported";

/** A time column, and a column for each field. It is the last format to be tried, and takes anything. */
export const plainCsv: Format = {
  name: "CSV",
  device: DEVICE,
  recognises: () => true,
  async *read({ path }, options, findings) {
    const job = { options, findings };
    const table = await findTable(path, options.time);
    const layout = await layoutOf(path, table, options, findings.notes);
    const sensorCell = await findSensorCell(path, table);
    if (sensorCell !== undefined) return yield* partsOfSheet(await readAnySensors(path, layout, sensorCell, job), job);

    const channels = findChannels(layout, options.device, options.map ?? [], findings);
    await survey(path, layout, channels, options.device !== DEVICE, job);
    if (needsAllRows(channels, layout)) yield* partsOfSheet(await readWhole(path, layout, channels, job), job);
    else yield* streamTable(path, layout, channels, job);
  },
};

/** Some counters cannot be read a row at a time: those that reset, add up, or lie beside intervals that are moved. */
function needsAllRows(channels: readonly CellChannel[], { timing }: Layout): boolean {
  const counters = channels.filter(isStored).filter(({ meaning }) => kindOf(meaning.field) === "counter");
  const distinct = new Set(counters.map(({ meaning }) => `${meaning.device}.${meaning.field}`));
  const someAddUp = distinct.size < counters.length;
  const someReset = counters.some((counter) => isHouseField(counter.meaning.field) && isDailyCounter(counter));
  return someAddUp || someReset || (counters.length > 0 && timing.stamps === "end");
}

async function readWhole(path: string, layout: Layout, channels: CellChannel[], job: Job): Promise<Sheet> {
  for (const channel of channels) channel.series = new Series();
  job.findings.rows += await fillChannels(path, layout, channels.filter(isStored), job.options, job.findings);
  putInOrder(channels, job.findings);
  return { channels, timing: layout.timing };
}

function* partsOfSheet(sheet: Sheet, job: Job): Generator<Imported> {
  yield* partsOf(yield* asEmptyParts(historyOf(sheet, job)));
}

import { dayTotalExtents, dayTotals } from "../db/day_totals.ts";
import type { Connection } from "../db/sqlite.ts";
import { DAY_TOTAL } from "../drivers/files/csv/columns.ts";
import { writeCsv } from "../drivers/files/csv/writing.ts";
import { type Row, type Step, STEP_MINUTES } from "../energy/calendar/calendar.ts";
import { HOUSE, splitColumn } from "../energy/fields.ts";
import { checkNames, extentOf, readRows } from "../hub/history.ts";
import { type Command, configOrDefaults } from "./command.ts";
import { openHistory, spanOfFlags } from "./stored.ts";

export const exportCommand: Command = {
  summary: "Writes history as CSV that import reads back. By default, every field of every minute.",
  flags: ["from", "to", "step", "fields", "output"],
  async run(invocation): Promise<void> {
    const { step = "1m", fields, output } = invocation.flags;
    if (!Object.hasOwn(STEP_MINUTES, step)) {
      throw new Error(`--step must be one of ${Object.keys(STEP_MINUTES).join(", ")}.`);
    }
    const config = configOrDefaults(invocation);
    using history = await openHistory(invocation, config);
    const whole = extentOf(history.store);
    if (!whole) throw new Error("There is no history yet.");
    const span = spanOfFlags(invocation, config.timeZone, whole);

    const { db, minutes } = history.store;
    const totals = [...dayTotalExtents(db).keys()].filter((name) => splitColumn(name)[0] !== HOUSE);
    const byDay = STEP_MINUTES[step as Step] > 60;
    // A mean power does not tell how much flowed each way, so a coarser file has each device's energies too.
    const stored = [...new Set([...(step === "1m" ? minutes.columns : minutes.series).keys(), ...byDay ? totals : []])]
      .sort();
    const names = fields ? checkNames(history, fields) : stored;
    // A day's total has no minutes, so in a finer file it gets a column of its own.
    const apart = byDay ? [] : totals.filter((name) => !fields || names.includes(name));
    const rows = withTotals(db, readRows(history, names, span, step as Step), apart);
    const csv = writeCsv([...names, ...apart.map((name) => name + DAY_TOTAL)], rows, config.timeZone);
    const sink = output ? (await Deno.create(output)).writable : Deno.stdout.writable;
    await ReadableStream.from(csv).pipeTo(sink, { preventClose: !output }).catch((error) => {
      if (!(error instanceof Deno.errors.BrokenPipe)) throw error;
    });
  },
};

async function* withTotals(db: Connection, slices: AsyncIterable<Row[]>, names: string[]): AsyncGenerator<Row[]> {
  for await (const rows of slices) {
    const totals = names.length > 0 ? dayTotals(db, { from: rows[0]![0] / 60, to: rows.at(-1)![0] / 60 + 1 }) : [];
    for (const [time, values] of rows) {
      for (const name of names) values.push(totals.find((it) => it.from * 60 === time && it.name === name)?.wh ?? null);
    }
    yield rows;
  }
}

import { Zone } from "../../../energy/calendar/zone.ts";
import { columnOf, tidy } from "../../../energy/fields.ts";
import { ERASE, type Frame, unknowns } from "../../../energy/history/frame.ts";
import { decodeText } from "../../../energy/text/text.ts";
import { DAY, minuteOf, type Span } from "../../../energy/time.ts";
import { BadFile, type FileOptions, type Findings, type Format } from "../../import.ts";
import { readDays } from "./days.ts";
import { DATA_CONTROL_NAME, isSmaFile, OTHER_LOG_NAME } from "./header.ts";
import { readMonth } from "./months.ts";
import { readTableInSteps, type Table } from "./table.ts";
import { dateText, type DayYield } from "./yields.ts";

/** A file is read whole. The largest kind, the web page's, takes about this for a year. */
const MOST_BYTES = 32 << 20;

/** The day and month files of the Sunny Beam, Sunny Explorer, SBFspot and an SMA inverter's web page. */
export const sunnyBeamFiles: Format = {
  name: "Sunny Beam",
  device: "sunny-beam",
  recognises: (lines, name) => isSmaFile(lines, name) || OTHER_LOG_NAME.test(name) || DATA_CONTROL_NAME.test(name),
  async *read({ path, name }, options, findings) {
    if (DATA_CONTROL_NAME.test(name)) {
      throw new BadFile("Sunny Data Control's .xls and .suo files cannot be read. Export CSV files from that program");
    }
    const bytes = await readWhole(path);
    const steps = readTableInSteps(decodeText(bytes), name, options, findings);
    let step = steps.next();
    for (; !step.done; step = steps.next()) yield {};
    const table = step.value;
    findings.bytes = bytes.length;
    if (!table) return;
    findings.rows += table.rows.filter(({ values }) => values.some(Number.isFinite)).length;
    const home = Zone.named(options.homeZone);
    for (const day of yieldsOf(table, options, findings)) {
      const span = { from: minuteOf(home.reaches(day.date)), to: minuteOf(home.reaches(day.date + DAY)) };
      if (day.curves.flat().some(({ from, to, wh }) => wh > 0 && (from < span.from || to > span.to))) {
        const cause = `Some of its power falls outside ${dateText(day.date)} in ${home.name}, and is left out`;
        findings.problem(day.line, `${cause}. Check that its clock is ${options.timezone}`);
      }
      yield {
        frame: frameOf(day, span, options.device),
        totals: day.total && [{ ...span, ...day.total, name: columnOf(options.device, "solar_wh") }],
      };
    }
  },
};

/** A file's bytes, or a `BadFile` if they are too many. */
export async function readWhole(path: string): Promise<Uint8Array> {
  if ((await Deno.stat(path)).size > MOST_BYTES) throw new BadFile("It is over 32 MB. Export a shorter period");
  return await Deno.readFile(path);
}

/** What a table tells of each date. */
export function yieldsOf(table: Table, options: FileOptions, findings: Findings): Iterable<DayYield> {
  return table.isMonth ? readMonth(table, findings) : readDays(table, Zone.named(options.timezone), findings);
}

/** Adds up the inverters' minutes. The power is unknown while any of them is in a hole. */
function frameOf({ curves, spansDay }: DayYield, span: Span, device: string): Frame | undefined {
  const stretches = curves.flat();
  if (stretches.length === 0) return undefined;
  const [energy, power] = [unknowns(span.to - span.from), unknowns(span.to - span.from)];
  for (const { from, to, wh, powerW } of stretches) {
    // The running total is what is rounded, so the minutes add up exactly.
    const until = (minute: number): number => tidy(wh * (minute - from) / (to - from));
    for (let minute = Math.max(from, span.from); minute < Math.min(to, span.to); minute++) {
      const i = minute - span.from;
      if (!Number.isNaN(wh)) energy[i] = tidy((energy[i] || 0) + until(minute + 1) - until(minute));
      power[i] = Number.isNaN(powerW) ? ERASE : tidy((power[i] || 0) + powerW);
    }
  }
  // An earlier reading of the file, perhaps on another clock, may have left values. A part day knows only its own hours.
  for (let i = 0; i < energy.length; i++) {
    if (!spansDay && Number.isNaN(power[i])) continue;
    for (const values of [energy, power]) if (Number.isNaN(values[i])) values[i] = ERASE;
  }
  return { ...span, columns: new Map([[columnOf(device, "solar_wh"), energy], [columnOf(device, "solar_w"), power]]) };
}

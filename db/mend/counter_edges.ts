// A counter that is corrected over a span no longer fits its values on either side. Seams keep the two apart.
import { columnOf, kindOf, splitColumn, tidy } from "../../energy/fields.ts";
import { correctedFields, correctedValue, type Correction } from "../../energy/history/corrections.ts";
import { type Seam, stepsOf } from "../../energy/history/counter_steps.ts";
import { deviceEnergy } from "../../energy/history/device_energy.ts";
import { fieldsOf, FLOWS } from "../../energy/history/flows.ts";
import { spreadOf } from "../../energy/history/gain_shares.ts";
import { hoursAround, type Minute, type Span } from "../../energy/time.ts";
import { endsAround, loadAround } from "../device_frames.ts";
import { sourcesIn } from "../house.ts";
import { removeSeams, seamsBetween, writeSeam } from "../seams.ts";
import { query } from "../sqlite.ts";
import type { Tables } from "../tables.ts";

/** Puts seams at both ends of the span, and corrects the seams and the set-aside values within it. */
export function correctCounters(tables: Tables, device: string, correction: Correction, span: Span): void {
  const { db } = tables;
  const fields = correctedFields(correction).filter((field) => kindOf(field) === "counter");
  const inner = fields.flatMap((field) => seamsBetween(db, columnOf(device, field), span.from, span.to - 1));
  const minutes = new Set([span.from, span.to, ...correction.kind === "forget" ? [] : inner.map((it) => it.minute)]);
  // All are read before any is written, since a swap takes each counter's from the other.
  const seams = [...minutes].map((minute) =>
    new Map(fields.map((it) => [it, seamAt(tables, columnOf(device, it), minute)]))
  );

  for (const field of fields) removeSeams(db, columnOf(device, field), span.from, span.to);
  for (const byField of seams) {
    for (const [field, seam] of byField) {
      // A forgotten span keeps its two ends, in case its values are imported again.
      const corrected = (side: "before" | "after"): number =>
        correction.kind === "forget"
          ? seam[side]
          : correctedValue(correction, field, (it) => byField.get(it)?.[side] ?? NaN);
      writeSeam(db, columnOf(device, field), {
        minute: seam.minute,
        before: seam.minute > span.from ? corrected("before") : seam.before,
        after: seam.minute < span.to ? corrected("after") : seam.after,
        startsHole: seam.startsHole || (correction.kind === "forget" && seam.minute === span.from),
      });
    }
  }
  correctSuspects(tables, device, correction, fields, span);
}

/** What a counter showed at the start of a minute, as a seam that changes nothing. */
function seamAt(tables: Tables, counter: string, minute: Minute): Seam {
  const { before, after, seams = [] } = endsAround(tables, counter, { from: minute, to: minute });
  const existing = seams.find((it) => it.minute === minute);
  if (existing) return existing;
  const plain = (value: number): Seam => ({ minute, before: value, after: value, startsHole: false });
  if (after?.minute === minute) return plain(after.value);

  const steps = stepsOf([before, after].filter((it) => it !== undefined), seams);
  const step = steps.find(({ from, to, kind }) => from < minute && to > minute && kind === "single");
  if (!step) return plain(NaN);
  const startValue = seams.find((it) => it.minute === step.from)?.after ?? before?.value ?? NaN;
  const soFar = { from: spreadOf(step).from, to: minute };
  const gainedWh = sharedWh(tables, counter, soFar) ?? step.gainWh * (minute - step.from) / (step.to - step.from);
  return plain(tidy(startValue + Math.min(gainedWh, step.gainWh)));
}

/** How much of a counter's gain history has in a span, if it is one that the house counts. */
function sharedWh(tables: Tables, counter: string, span: Span): number | undefined {
  const [device, field] = splitColumn(counter);
  const flow = Object.values(FLOWS).find((it) => it.counter === field);
  if (!flow) return undefined;
  if (span.from >= span.to) return 0;
  const hours = hoursAround(span);
  const names = fieldsOf(flow).map((it) => columnOf(device, it)).filter((name) => tables.minutes.columns.has(name));
  const frame = sourcesIn(tables, loadAround(tables, hours, names)).get(device);
  const minutesWh = frame &&
    deviceEnergy(flow, frame, hours)?.wh.subarray(span.from - frame.from, span.to - frame.from);
  return minutesWh?.reduce((sum, wh) => sum + (wh || 0), 0);
}

function correctSuspects({ db }: Tables, device: string, correction: Correction, fields: string[], span: Span): void {
  if (fields.length === 0) return;
  const taken = db.all(
    query.deleteFrom("suspects").where("name", "in", fields.map((field) => columnOf(device, field)))
      .where("minute", ">=", span.from).where("minute", "<", span.to).returningAll(),
  );
  const insert = db.prepare(query.insertInto("suspects").values({ name: "", minute: 0, value: 0 }));
  for (const { name, minute, value } of taken) {
    for (const field of fields) {
      const corrected = correctedValue(correction, field, (other) => columnOf(device, other) === name ? value : NaN);
      if (!Number.isNaN(corrected)) insert.run(columnOf(device, field), minute, corrected);
    }
  }
}

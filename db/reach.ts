// What else a write to a device's column can change.
import { wholeDays } from "../energy/calendar/calendar.ts";
import { columnOf, kindOf, splitColumn } from "../energy/fields.ts";
import { SLOWEST_COUNTER_MINUTES } from "../energy/history/coarse_steps.ts";
import { BALANCE_FIELDS, fieldsOf, FLOWS } from "../energy/history/flows.ts";
import { SHAPED_MINUTES, spreadOf } from "../energy/history/gain_shares.ts";
import { partOf } from "../energy/history/house_plan.ts";
import { REPORT_REACH_MINUTES } from "../energy/history/reports.ts";
import { hullOf, type Minute, type Span } from "../energy/time.ts";
import { endExcuses, firstReport, followFirstReport } from "./expected.ts";
import type { Minutes } from "./minutes.ts";
import type { Tables } from "./tables.ts";

/** Gives the days within a span that are still open, beside those that are written to. */
export type OpenDays = (within: Span) => Span[];

/**
 * Has `write` change a column, and say over which span. Gives the spans around it whose house must be worked out again.
 * Whatever else follows from the write is noted here.
 */
export function reachOfWrite(tables: Tables, column: string, write: () => Span, openDays: OpenDays = () => []): Span[] {
  const { minutes } = tables;
  const [device, field] = splitColumn(column);
  if (!BALANCE_FIELDS.has(field)) return [write()];

  const part = partOf(field);
  const firstBefore = part && firstReport(minutes, device, part);
  const wasEmpty = !minutes.columns.get(column);
  const written = write();
  // Until now the device's power implied this series, and the summaries hold it that way.
  if (wasEmpty) resumImplied(tables, column);
  endExcuses(tables, written);
  if (part && firstBefore !== undefined) {
    const open: OpenDays = (within) => [wholeDays(written, tables.settings.timeZone), ...openDays(within)];
    followFirstReport(tables, { device, part, before: firstBefore }, open);
  }
  return reachAround(minutes, column, written);
}

/** The spans whose house can change with a column's values over a span. */
export function reachAround(minutes: Minutes, column: string, written: Span): Span[] {
  const [device, field] = splitColumn(column);
  const marginMinutes = kindOf(field) === "energy" ? REPORT_REACH_MINUTES : 0;
  const span = { from: written.from - marginMinutes, to: written.to + marginMinutes };

  // A counter's gain is shaped by the power between its two values, so a change there moves the whole step.
  const counters = Object.values(FLOWS).map(({ counter }) => columnOf(device, counter));
  const shaped = stepsAt(minutes, counters, [span.from, span.to]).filter(({ from, to }) => to - from <= SHAPED_MINUTES);
  return [hullOf(span, ...shaped), ...gapsOfOthers(minutes, column, written)];
}

/** The gaps in other devices' counters that reach into a span. Their gains are not spread over what a column has there. */
export function gapsOfOthers(minutes: Minutes, column: string, span: Span): Span[] {
  return stepsAt(minutes, otherCounters(minutes, column), [span.from, span.to])
    .filter(({ from, to }) => to - from > SLOWEST_COUNTER_MINUTES)
    .map(spreadOf);
}

/** Has the summaries of an energy made again, for the minutes in which its device's power can imply it. */
export function resumImplied({ minutes, unsummed }: Tables, column: string): void {
  const [device, field] = splitColumn(column);
  const flow = Object.values(FLOWS).find(({ energy }) => energy === field);
  const implied = flow && minutes.spanOf(columnOf(device, flow.power));
  if (implied) unsummed.add(implied);
}

/** The counters that other devices have for the flows that a column tells of. */
function otherCounters(minutes: Minutes, column: string): string[] {
  const [device, field] = splitColumn(column);
  if (!partOf(field)) return [];
  const counters = Object.values(FLOWS).filter((flow) => fieldsOf(flow).includes(field)).map((flow) => flow.counter);
  return [...minutes.columns.keys()].filter((name) => {
    const [other, otherField] = splitColumn(name);
    return other !== device && counters.includes(otherField);
  });
}

/** The intervals between each counter's values on either side of some minutes. */
function stepsAt(minutes: Minutes, counters: readonly string[], edges: readonly Minute[]): Span[] {
  return counters.flatMap((counter) =>
    edges.flatMap((edge) => {
      const [after] = minutes.nearest(counter, "from", edge, 1);
      const [before] = after ? minutes.nearest(counter, "before", edge, 1) : [];
      return before && after ? [{ from: before.minute, to: after.minute }] : [];
    })
  );
}

// Which devices are missed when they are silent: a configured one, from the first minute that it reported a part.
import { wholeDays } from "../energy/calendar/calendar.ts";
import { columnOf } from "../energy/fields.ts";
import { type Expected, type HousePlan, type Part, PART_FIELDS, PARTS } from "../energy/history/house_plan.ts";
import { type Minute, overlapOf, type Span, spansOutside } from "../energy/time.ts";
import type { Minutes } from "./minutes.ts";
import type { Mark } from "./spans.ts";
import type { Tables } from "./tables.ts";

/** The first minute in which a device reported a part. Infinity if it never has. */
export function firstReport(minutes: Minutes, device: string, part: Part): Minute {
  const firsts = PART_FIELDS[part].map((field) => minutes.columns.get(columnOf(device, field))?.first ?? Infinity);
  return Math.min(...firsts);
}

/** The minutes at which a plan's devices begin to be expected. */
export function firstReports(minutes: Minutes, { devices }: HousePlan): Minute[] {
  return devices.flatMap((device) => PARTS.map((part) => firstReport(minutes, device, part)));
}

/** The devices of a plan that are expected in a minute, but for those that are excused in it. */
export function expectedAt(minutes: Minutes, plan: HousePlan, minute: Minute, excused: readonly Mark[] = []): Expected {
  const devicesOf = (part: Part): string[] =>
    plan.devices.filter((device) =>
      firstReport(minutes, device, part) <= minute && !excused.some((it) => it.device === device && it.about === part)
    );
  return { grid: devicesOf("grid"), solar: devicesOf("solar"), battery: devicesOf("battery") };
}

/**
 * Follows a write that may have moved a device's first report. Where that is now earlier, the days in between would miss
 * the device. Only the `open` days do: the others stay as they were until data comes for them.
 */
export function followFirstReport(
  tables: Tables,
  { device, part, before }: { device: string; part: Part; before: Minute },
  open: (within: Span) => Span[],
): void {
  const now = firstReport(tables.minutes, device, part);
  const endOfHistory = tables.minutes.span()?.to ?? 0;
  const between = { from: Math.min(before, now), to: Math.min(Math.max(before, now), endOfHistory) };
  if (between.from >= between.to) return;

  const closed = now < before ? spansOutside(between, open(between)) : [];
  for (const span of closed) tables.excuses.add({ device, about: part, ...span });
  for (const span of spansOutside(between, closed)) tables.stale.add(span);
}

/** Data has come for the days of a span, so they are worked out with all that is known by now. */
export function endExcuses({ excuses, stale, settings }: Tables, span: Span): void {
  const days = wholeDays(span, settings.timeZone);
  for (const mark of excuses.over(days)) {
    const ended = { ...mark, ...overlapOf(mark, days) };
    excuses.remove(ended);
    stale.add(ended);
  }
}

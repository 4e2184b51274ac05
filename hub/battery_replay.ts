// Replays the battery plan over stored history, and reports on a replay.
import { finishPaced } from "../actors/runtime/clock.ts";
import { intervalOf } from "../energy/calendar/intervals.ts";
import { tidy } from "../energy/fields.ts";
import type { Battery } from "../energy/planner/battery.ts";
import type { BatteryReplay, BatteryScore } from "../energy/planner/replay.ts";
import { DAY, HOUR, overlapOf, type Span } from "../energy/time.ts";
import { extentOf, type Reader } from "./history.ts";
import { houseSlots } from "./knowledge.ts";
import { comparablePrices, slotLengthOf } from "./prices.ts";

/** A replay of stored history covers this much unless it is told otherwise. */
export const REPLAYED_MINUTES = 365 * 1440;

/** History is read this much at a time. */
const STRETCH_MS = 30 * DAY;

/** Why a replay has no result. */
export const NOTHING_TO_REPLAY = "There is nothing to replay: no time has solar, load and both prices.";

/** What a battery, and the plan, would have saved. */
export interface BatteryReport {
  days: number;
  skipped_hours: number;
  currency: string | null;
  capacity_wh: number;
  max_power_w: number;
  may_export: boolean;
  bills: { no_battery: number; normal: number; plan: number; foresight: number };
  saving: number;
  share: number | null;
  changes_per_day: number;
  most_changes_in_a_day: number;
}

/** Plays the stored part of a span. The loads that the hub steers are left out, and so is the real battery. */
export async function playStoredBattery(
  reader: Reader,
  replay: BatteryReplay,
  span: Span,
): Promise<BatteryScore> {
  const extent = extentOf(reader.store);
  const stored = extent && overlapOf(span, extent);
  const { from, to } = intervalOf(stored ?? { from: 0, to: 0 });
  const slotMs = slotLengthOf(comparablePrices(reader, { from: to - 7 * DAY, to }));
  for (let start = Math.ceil(from / slotMs) * slotMs; start < to; start += STRETCH_MS) {
    const stretch = { from: start, to: Math.min(start + STRETCH_MS, to) };
    const prices = comparablePrices(reader, { from: stretch.from, to: stretch.to + slotMs });
    const slots = await houseSlots(reader, stretch, slotMs, prices);
    await finishPaced(replay.play(slots.filter((slot) => slot.to <= to)));
  }
  return await finishPaced(replay.end());
}

/** A finished replay's figures. */
export function batteryReportOf(score: BatteryScore, battery: Battery, currency: string | undefined): BatteryReport {
  return {
    days: tidy(score.billedMs / DAY),
    skipped_hours: tidy(score.skippedMs / HOUR),
    currency: currency ?? null,
    capacity_wh: battery.capacityWh,
    max_power_w: battery.maxPowerW,
    may_export: battery.mayExport,
    bills: {
      no_battery: tidy(score.noBattery),
      normal: tidy(score.normal),
      plan: tidy(score.planned),
      foresight: tidy(score.foresight),
    },
    saving: tidy(score.normal - score.planned),
    share: score.share === undefined ? null : tidy(score.share),
    changes_per_day: tidy(score.changesPerDay),
    most_changes_in_a_day: score.mostChangesInADay,
  };
}

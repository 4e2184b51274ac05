// Feeds a replay from stored history, and reports on it.
import { pacer } from "../actors/runtime/clock.ts";
import { intervalOf } from "../energy/calendar/intervals.ts";
import type { Replay } from "../energy/diverter/replay.ts";
import { columnOf, HOUSE, rounded } from "../energy/fields.ts";
import { DAY, HOUR, type Instant, MINUTE, type Minute, SECOND, type Span } from "../energy/time.ts";
import { type Reader, readRows } from "./history.ts";
import { comparablePrices } from "./prices.ts";

/** What some rules would have done. `share` is the score as a share of the optimum, and money is null if a price is unknown. */
export interface ReplayReport {
  days: number;
  currency: string | null;
  plugs: {
    plug: string;
    solar_wh: number;
    grid_wh: number;
    on_hours: number;
    switches: number;
    switches_per_day: number;
    cost: number | null;
    saving: number | null;
    score: number;
    optimum: number;
    share: number | null;
  }[];
}

/** Plays stored minutes, with what the plugs really drew taken out of the house's load. */
export async function playStored(reader: Reader, replay: Replay, span: Span): Promise<void> {
  // The rules in force come last, as their watts tell best what a plug with no meter drew.
  const plugs = [...new Map([...replay.rules, ...reader.config.rules].map(({ plug, watts }) => [plug, watts]))];
  const asked = [...new Set(replay.rules.flatMap((rule) => rule.conditions ?? []).map(({ field }) => field))];
  const names = [
    ...["grid_w", "load_w", "solar_w", "battery_w", "battery_pct"].map((field) => columnOf(HOUSE, field)),
    ...plugs.flatMap(([plug]) => ["power_w", "set_w", "on"].map((field) => columnOf(plug, field))),
    ...asked,
  ];
  const hasSource = Boolean(reader.config.tariff?.feeds.length);
  let pricedUntil = -Infinity;
  const pace = pacer();
  for await (const rows of readRows(reader, names, span, "1m")) {
    for (const [time, all] of rows) {
      if (hasSource && time * SECOND >= pricedUntil) pricedUntil = givePrices(reader, replay, time / 60);
      // With many rules, one slice of rows would keep the plugs waiting.
      await pace();
      const [measuredW, loadW, solarW, batteryW, batteryPct] = all;
      const gridW = measuredW ?? (loadW ?? NaN) - (solarW ?? NaN) - (batteryW ?? 0);
      if (Number.isNaN(gridW)) continue;
      const divertedW = plugs.reduce((sum, [, watts], i) => {
        const [powerW, setW, on] = all.slice(5 + 3 * i, 8 + 3 * i);
        return sum + (powerW ?? setW ?? (on ?? 0) * watts);
      }, 0);
      const values = asked.length > 0
        ? new Map(asked.map((name, i) => [name, all.at(i - asked.length) ?? undefined]))
        : undefined;
      const from = time * SECOND;
      // What the battery gave to a load would not have been exported without that load.
      const fedW = Math.max(Math.min(batteryW ?? 0, divertedW, divertedW - gridW), 0);
      replay.play({
        from,
        to: from + MINUTE,
        gridW: gridW - divertedW + fedW,
        batteryW: (batteryW ?? 0) - fedW,
        batteryPct: batteryPct ?? undefined,
        values,
      });
    }
  }
  replay.end();
}

/** Gives a replay the prices for a month from a minute, with the days around that its rules look at. Says until when. */
function givePrices(reader: Reader, replay: Replay, from: Minute): Instant {
  const month = intervalOf({ from, to: from + 30 * 1440 });
  replay.takePrices(comparablePrices(reader, { from: month.from - 2 * DAY, to: month.to + 3 * DAY }));
  return month.to;
}

/** A finished replay's figures. */
export function reportOf(replay: Replay, { tariff }: Pick<Reader["config"], "tariff">): ReplayReport {
  const days = replay.coveredMs / DAY;
  const isPriced = tariff && replay.results.every(({ cost, saving }) => !Number.isNaN(cost + saving));
  return {
    days: rounded(days, 3),
    currency: tariff?.currency ?? null,
    plugs: replay.results.map((it, i) => ({
      plug: replay.rules[i]!.plug,
      solar_wh: rounded(it.solarWh, 1),
      grid_wh: rounded(it.gridWh, 1),
      on_hours: rounded(it.onMs / HOUR, 2),
      switches: it.switches,
      switches_per_day: rounded(it.switches / Math.max(days, 1), 1),
      cost: isPriced ? rounded(it.cost, 2) : null,
      saving: isPriced ? rounded(it.saving, 2) : null,
      score: rounded(it.score, 1),
      optimum: rounded(it.optimum, 1),
      share: it.optimum > 0 ? rounded(it.score / it.optimum, 4) : null,
    })),
  };
}

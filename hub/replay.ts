// Feeds a replay from stored history, and reports on it.
import { intervalOf } from "../energy/calendar/intervals.ts";
import { Zone } from "../energy/calendar/zone.ts";
import { Intake } from "../energy/diverter/intake.ts";
import { LoadRecord } from "../energy/diverter/load_record.ts";
import type { Replay } from "../energy/diverter/replay.ts";
import type { Rule } from "../energy/diverter/rules.ts";
import { rounded } from "../energy/fields.ts";
import { DAY, HOUR, type Instant, type Minute, minuteOf, type Span } from "../energy/time.ts";
import type { Reader } from "./history.ts";
import { comparablePrices } from "./prices.ts";
import { storedMinutes } from "./replay_minutes.ts";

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

/** What a replay of stored history adds: what each load really took, and how far its figures can be trusted. */
export interface StoredReport extends ReplayReport {
  plugs: (ReplayReport["plugs"][number] & {
    actual_wh: number | null;
    actual_days: number;
    metered: boolean;
    full_w: number | null;
    full_days: number;
    upper_bound: boolean;
  })[];
  cars_left_out: string[];
}

/** Plays stored minutes, with each load taking what history shows that it would. */
export async function playStored(reader: Reader, replay: Replay, span: Span): Promise<StoredReport> {
  const intakes = await learnIntakes(reader, replay.rules, span);
  replay.takeIntakes(intakes.filter(({ fullW, hasFilled }) => fullW !== undefined || hasFilled));
  const hasSource = Boolean(reader.config.tariff?.feeds.length);
  let pricedUntil = -Infinity;
  for await (const { row } of storedMinutes(reader, replay.rules, span)) {
    if (hasSource && row.from >= pricedUntil) pricedUntil = givePrices(reader, replay, minuteOf(row.from));
    replay.play(row);
  }
  replay.end();
  const report = reportOf(replay, reader.config);
  return { ...report, plugs: withActuals(report, intakes), cars_left_out: replay.cars };
}

async function learnIntakes(reader: Reader, rules: readonly Rule[], span: Span): Promise<Intake[]> {
  const zone = Zone.named(reader.config.timeZone);
  const loads = rules.map((rule) => {
    const inForce = reader.config.rules.find(({ plug }) => plug === rule.plug);
    return { rule, record: new LoadRecord(inForce ?? rule, zone) };
  });
  for await (const { row, plugs } of storedMinutes(reader, rules, span)) {
    for (const { rule, record } of loads) {
      const minute = plugs.get(rule.plug);
      if (minute) record.add(row.from, minute, row.values);
    }
  }
  return loads.map(({ rule, record }) => new Intake(record, rule, zone));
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

function withActuals(report: ReplayReport, intakes: readonly Intake[]): StoredReport["plugs"] {
  return intakes.flatMap(({ rule, record, fullW, hasFilled }) => {
    const played = report.plugs.find(({ plug }) => plug === rule.plug);
    if (!played) return [];
    const actualWh = record.days.reduce((sum, { takenWh }) => sum + takenWh, 0);
    const metered = record.meteredMs > record.knownMs / 2;
    return {
      ...played,
      // The optimum knows nothing of a tank, so it is no measure of rules that fill one.
      share: hasFilled ? null : played.share,
      actual_wh: record.knownMs > 0 ? rounded(actualWh, 1) : null,
      actual_days: rounded(record.knownMs / DAY, 3),
      metered,
      full_w: fullW === undefined ? null : rounded(fullW, 0),
      full_days: record.days.filter(({ fills }) => fills.length > 0).length,
      upper_bound: !metered || !hasFilled,
    };
  });
}

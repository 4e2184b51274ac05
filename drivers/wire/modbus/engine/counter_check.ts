// Firmware changes the unit of a counter, and swaps import with export. Its power shows that.
import { DAY, HOUR, type Instant, MINUTE } from "../../../../energy/time.ts";
import type { FieldName } from "./maker.ts";
import type { TableValues } from "./reading.ts";
import type { Traits } from "./traits.ts";

/** A power and its counters. Only their difference is compared, as a meter may count each phase apart. */
export interface Flow {
  power: FieldName;
  counters: readonly [forward: FieldName, back?: FieldName];
}

const FLOWS: readonly Flow[] = [
  { power: "solar_w", counters: ["solar_total_wh"] },
  { power: "grid_w", counters: ["grid_import_total_wh", "grid_export_total_wh"] },
  { power: "battery_w", counters: ["battery_discharge_total_wh", "battery_charge_total_wh"] },
];

/** Enough for two counters in whole kWh to be within the factor below. */
const ENOUGH_WH = 4000;
const MOST_FACTOR = 3;
/** So that a counter's spike or dip is not taken for a wrong unit. */
const DISAGREEMENTS_IN_A_ROW = 3;
/** Longer than the slowest poll. Power is not known across more. */
const LONGEST_STEP_MS = 6 * MINUTE;

interface Comparison {
  startedAt: Instant;
  startWh: number;
  lastAt: Instant;
  flowedWh: number;
  disagreements: number;
}

/** Compares each flow's counters with its power. The verdict is kept as a trait, so it outlives a restart. */
export class CounterCheck {
  readonly #comparisons = new Map<Flow, Comparison>();

  constructor(readonly traits: Traits) {}

  /** Takes a reading, and gives the flows whose counters cannot be believed. */
  take(values: TableValues, now: Instant): Flow[] {
    return FLOWS.filter((flow) => {
      const disagrees = this.#compare(flow, values, now);
      return this.traits.observe(`wrong counters for ${flow.power}`, disagrees, 0);
    });
  }

  /** Undefined until enough has flowed. */
  #compare(flow: Flow, values: TableValues, now: Instant): boolean | undefined {
    const [forward, back] = flow.counters;
    const powerW = values[flow.power];
    const forwardWh = values[forward];
    const backWh = back ? values[back] : 0;
    if (powerW === undefined || forwardWh === undefined || backWh === undefined) return undefined;
    if (forwardWh === 0 && backWh === 0) return undefined;
    const netWh = forwardWh - backWh;

    const comparison = this.#comparisons.get(flow);
    if (!comparison || !isCurrent(comparison, now)) {
      this.#comparisons.set(flow, { startedAt: now, startWh: netWh, lastAt: now, flowedWh: 0, disagreements: 0 });
      return undefined;
    }
    comparison.flowedWh += powerW * (now - comparison.lastAt) / HOUR;
    comparison.lastAt = now;

    const countedWh = netWh - comparison.startWh;
    const isEnough = Math.max(Math.abs(countedWh), Math.abs(comparison.flowedWh)) >= ENOUGH_WH;
    const factor = countedWh / comparison.flowedWh;
    const agrees = factor >= 1 / MOST_FACTOR && factor <= MOST_FACTOR;
    comparison.disagreements = isEnough && !agrees ? comparison.disagreements + 1 : 0;
    if (!isEnough || (!agrees && comparison.disagreements < DISAGREEMENTS_IN_A_ROW)) return undefined;
    this.#comparisons.delete(flow);
    return !agrees;
  }
}

/** Over more than a day, small errors in a flow that goes both ways would outgrow its difference. */
function isCurrent({ startedAt, lastAt }: Comparison, now: Instant): boolean {
  return now >= lastAt && now - lastAt <= LONGEST_STEP_MS && now - startedAt <= DAY;
}

// Solar, grid and battery must add up to the house's load. Where they do not, one of them is wrong or missing.
import type { Balance } from "../history/balance.ts";
import { type Instant, MINUTE } from "../time.ts";
import type { Live } from "./live.ts";

/** How the sum fails. */
export type Imbalance =
  | { kind: "differs"; sumW: number; device: string; loadW: number }
  | { kind: "negative"; sumW: number };

/** What one moment shows. `time` is that of its oldest figure. */
export interface Comparison {
  time: Instant;
  imbalance: Imbalance | undefined;
}

// Conversion losses and meters' errors stay within this, or within this share of the largest flow.
const DIFFERS_W = 500;
const NEGATIVE_W = 250;
const SHARE_OF_FLOW = 0.15;

/** Figures from further apart than this need not add up. */
const SAME_MOMENT_MS = MINUTE;

/** An imbalance must last this long to be a fault, and be gone this long for that to end. */
const LASTS_MS = 2 * MINUTE;

/** Compares the house's figures. Undefined if they cannot be compared now, as while a part is silent. */
export function compare(
  live: Live,
  balance: Balance,
  hasUnseenGeneration: boolean,
  now: Instant,
): Comparison | undefined {
  const { grid_w: gridW, solar_w: solarW = 0, battery_w: batteryW = 0 } = balance.fields;
  if (gridW === undefined || live.isSilent("solar", balance) || live.isSilent("battery", balance)) return undefined;
  const { sources } = balance;
  const reporters = live.values.devices.filter((device) => live.values.fresh(device, "load_w", now));
  const times = [
    ...sources.grid.map((device) => live.values.fresh(device, "grid_w", now)?.time),
    ...sources.solar.map((device) => live.values.fresh(device, "solar_w", now)?.time ?? now),
    ...sources.battery.map((device) => live.values.fresh(device, "battery_w", now)?.time),
    ...reporters.map((device) => live.values.fresh(device, "load_w", now)?.time),
  ];
  if (!times.every((time) => time !== undefined)) return undefined;
  const time = Math.min(...times);
  if (Math.max(...times) - time > SAME_MOMENT_MS) return undefined;

  const sumW = gridW + solarW + batteryW;
  const slackW = SHARE_OF_FLOW * Math.max(Math.abs(gridW), solarW, Math.abs(batteryW));
  for (const device of reporters) {
    const { loadW, missingW } = reportOf(device, live, balance, sumW, now);
    const isExplained = hasUnseenGeneration && missingW > 0;
    if (Math.abs(missingW) > Math.max(DIFFERS_W, slackW) && !isExplained) {
      return { time, imbalance: { kind: "differs", sumW, device, loadW } };
    }
  }
  // With no source at all, the load is simply unknown while the house exports.
  const hasSource = sources.solar.length + sources.battery.length > 0;
  const isNegative = hasSource && !hasUnseenGeneration && sumW < -Math.max(NEGATIVE_W, slackW);
  return { time, imbalance: isNegative ? { kind: "negative", sumW } : undefined };
}

/** A device's own figure for the load, and how much more that is than it can account for. */
function reportOf(
  device: string,
  live: Live,
  { sources, fields }: Balance,
  sumW: number,
  now: Instant,
): { loadW: number; missingW: number } {
  const valueOf = (name: string, field: string): number | undefined => live.values.fresh(name, field, now)?.value;
  // Parallel units that share the grid between them share the load too.
  const units = sources.grid.includes(device) ? sources.grid : [device];
  const totalOf = (field: string): number => units.reduce((sum, unit) => sum + (valueOf(unit, field) ?? 0), 0);
  const loadW = totalOf("load_w");
  const isLoadClamp = valueOf(device, "grid_w") === undefined && valueOf(device, "solar_w") === undefined;
  if (isLoadClamp) return { loadW, missingW: loadW - sumW };

  // An inverter knows nothing of the house's other sources, so its load may leave them out, and may stop at zero.
  const ownSumW = (fields.grid_w ?? 0) + totalOf("solar_w") + totalOf("battery_w");
  const expectedW = sumW >= 0 ? Math.max(ownSumW, 0) : ownSumW;
  const missingW = Math.abs(loadW - expectedW) < Math.abs(loadW - sumW) ? loadW - expectedW : loadW - sumW;
  // One that is not the grid meter may feed only some of the house's circuits.
  return { loadW, missingW: sources.grid.includes(device) ? missingW : Math.max(missingW, 0) };
}

/** Tells an imbalance that lasts from one that is only a cloud between two readings. */
export class LastingImbalance {
  #run: { isBalanced: boolean; since: Instant } | undefined;

  /** Takes each comparison in turn. Gives the imbalance, or "balanced", once that has lasted. */
  watch(comparison: Comparison | undefined): Imbalance | "balanced" | undefined {
    if (!comparison) return undefined;
    const { time, imbalance } = comparison;
    const isBalanced = imbalance === undefined;
    if (this.#run?.isBalanced !== isBalanced || time < this.#run.since) this.#run = { isBalanced, since: time };
    return time - this.#run.since >= LASTS_MS ? imbalance ?? "balanced" : undefined;
  }
}

/** What is wrong, its likely causes and the cure. */
export function imbalanceAdvice(imbalance: Imbalance): string {
  const sum = `solar, grid and battery add up to ${Math.round(imbalance.sumW)} W`;
  const problem = imbalance.kind === "differs"
    ? `${sum}, but ${imbalance.device} says that the house uses ${Math.round(imbalance.loadW)} W.`
    : `${sum}, and no house uses less than nothing.`;
  return `${problem} The likely causes are a second unit or battery that the hub does not read, a reversed clamp, or ` +
    "solar that is not read or is read twice. Add the missing device or turn the clamp round. If the hub cannot read some of your " +
    "generation, set house.unseen_generation to true.";
}

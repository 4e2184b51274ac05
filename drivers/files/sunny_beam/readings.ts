// Which of one inverter's readings in a day can be believed.
import { HOUR, MINUTE, type Minute } from "../../../energy/time.ts";
import type { Findings } from "../../import.ts";

/** One value of one column. */
export interface Reading {
  line: number;
  minute: Minute;
  value: number;
}

/** Says whether one reading can come after another. */
export type Follows = (before: Reading, after: Reading) => boolean;

/** A counter that jumps and stays there for more than so many rows has been set anew, or its inverter replaced. */
const ROWS_FOR_NEW_SERIES = 3;

/** The energy of a steady power over some minutes. */
export function energyWh(powerW: number, minutes: number): number {
  return powerW * minutes * MINUTE / HOUR;
}

/**
 * Keeps the largest set of readings that are in order and follow from each other, and reports the rest. Going by the
 * last good row instead would let one corrupt row condemn all those after it.
 */
export function believable(readings: readonly Reading[], follows: Follows, findings: Findings): readonly Reading[] {
  const inOrder: Follows = (before, after) => before.minute < after.minute;
  if (readings.every((it, i) => i === 0 || inOrder(readings[i - 1]!, it) && follows(readings[i - 1]!, it))) {
    return readings;
  }
  interface Chain {
    last: Reading;
    score: number;
    rest?: Chain;
  }
  const chains: Chain[] = [];
  for (const last of readings) {
    let best: Chain = { last, score: 1 };
    for (const rest of chains) {
      const score = rest.score + 1 - (follows(rest.last, last) ? 0 : ROWS_FOR_NEW_SERIES);
      if (inOrder(rest.last, last) && score > best.score) best = { last, score, rest };
    }
    chains.push(best);
  }
  const kept = new Set<Reading>();
  let chain: Chain | undefined = chains.reduce((best, it) => it.score > best.score ? it : best);
  for (; chain; chain = chain.rest) kept.add(chain.last);
  for (const { line } of readings.filter((it) => !kept.has(it))) {
    findings.problem(line, "The row repeats a time, goes backwards or implies an impossible power");
  }
  return readings.filter((it) => kept.has(it));
}

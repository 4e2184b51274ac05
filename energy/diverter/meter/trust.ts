// What a meter's answers to switches have shown so far.
import type { Step } from "./steps.ts";

/** It is stored as JSON. */
export interface Trust {
  /** Above 0, the meter has lately shown switches promptly and the right way. */
  score: number;
  /** It showed a switch the right way only when it was given minutes to do so. */
  isLate: boolean;
}

export const NO_TRUST: Trust = { score: 0, isLate: false };

// One right answer could be a kettle going off at that moment. So it takes two of them to make up for a wrong one.
const FOR_RIGHT = 1;
const FOR_WRONG = -2;
const SCORES = { least: -1, beyondChance: 2, most: 3 };

/** The trust after one more step. */
export function trustAfter(trust: Trust, { answer, wasGivenMinutes }: Step): Trust {
  if (answer !== "right" && answer !== "wrong") return trust;
  if (wasGivenMinutes) return { score: Math.min(trust.score, 0), isLate: answer === "right" };
  const change = answer === "right" ? FOR_RIGHT : FOR_WRONG;
  const score = Math.min(Math.max(trust.score + change, SCORES.least), SCORES.most);
  return { score, isLate: trust.isLate && score < SCORES.most };
}

/** Whether the meter has been seen to be the right way round. */
export function isProven({ score, isLate }: Trust): boolean {
  return score > 0 || isLate;
}

/** Whether a switch that it has not shown within seconds did not happen. */
export function isPrompt({ score, isLate }: Trust): boolean {
  return score > 0 && !isLate;
}

/** Whether it has been right too often for that to be chance. */
export function isBeyondDoubt({ score }: Trust): boolean {
  return score >= SCORES.beyondChance;
}

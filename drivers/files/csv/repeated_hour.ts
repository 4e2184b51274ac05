import { DAY, type Instant } from "../../../energy/time.ts";
import type { Findings } from "../../import.ts";
import { type FileRow, holdsNothing } from "./file_row.ts";

/** A row at its earlier time, and the later one that it could also be. */
interface Held {
  row: FileRow;
  second: Instant;
}

/** Places the rows of the hour that the clocks repeat. A file that has both passes shows it by a step back in time. */
export class RepeatedHour {
  #held: Held[] = [];
  #previous: Instant | undefined;

  constructor(
    readonly chosen: "first" | "second" | undefined,
    readonly findings: Findings,
    readonly give: (row: FileRow) => void,
  ) {}

  /** Takes a row. `second` is the later time that it could also be. */
  take(row: FileRow, second: Instant | undefined): void {
    const first = this.#held[0];
    if (first && (second === undefined || Math.abs(second - first.second) > DAY)) this.end(row.time);
    if (second !== undefined) {
      this.#held.push({ row, second });
      return;
    }
    this.#previous = row.time;
    this.give(row);
  }

  /** Settles the rows that are held. `next` is the time of the row after them. */
  end(next?: Instant): void {
    const held = this.#held.splice(0);
    const first = held[0]?.row;
    if (!first) return;
    const isNewestFirst = (this.#previous ?? first.time) > first.time || (next ?? first.time) < first.time;
    const inOrder = isNewestFirst ? held.toReversed() : held;

    const isSecondPass = this.#passesOf(inOrder.map(({ row }) => row));
    if (!isSecondPass) {
      const cause = `The clocks went back, and ${held.length} rows could be from either pass of that hour`;
      this.findings.problem(first.line, `${cause}. Add --repeated-hour first or --repeated-hour second`);
      return;
    }
    for (const [index, { row, second }] of inOrder.entries()) {
      if (isSecondPass(index)) row.time = second;
    }
    for (const { row } of held) this.give(row);
  }

  /** Tells by its position whether a row is of the second pass, if that can be known. */
  #passesOf(rows: readonly FileRow[]): ((index: number) => boolean) | undefined {
    const stepTo = (index: number): number => (rows[index]?.time ?? NaN) - (rows[index - 1]?.time ?? NaN);
    const stalls = [...rows.keys()].filter((index) => stepTo(index) <= 0);
    const stepsBack = stalls.length > 1 ? stalls.filter((index) => stepTo(index) < 0) : stalls;
    const [stepBack] = stepsBack;
    if (stepBack !== undefined && stepsBack.length === 1) return (index) => index >= stepBack;

    // A file that was sorted by its text has each time twice in a row.
    const isPaired = stepsBack.length === 0 && rows.every((row, index) => row.time === rows[index ^ 1]?.time);
    if (isPaired) return (index) => index % 2 === 1;
    if (this.chosen) return () => this.chosen === "second";
    return rows.every(holdsNothing) ? () => false : undefined;
  }
}

import type { Instant } from "../../../energy/time.ts";
import type { Findings } from "../../import.ts";
import type { FileRow } from "./file_row.ts";

/** Places the rows of the hour that the clocks repeat. A file that has both passes shows it by a step back in time. */
export class RepeatedHour {
  #held: { row: FileRow; second: Instant }[] = [];
  #previous: Instant | undefined;

  constructor(
    readonly chosen: "first" | "second" | undefined,
    readonly findings: Findings,
    readonly give: (row: FileRow) => void,
  ) {}

  /** Takes a row. `second` is the later time that it could also be. */
  take(row: FileRow, second: Instant | undefined): void {
    if (this.#held.length > 0 && (second === undefined || Math.abs(second - this.#held[0]!.second) > 86_400_000)) {
      this.end(row.time);
    }
    if (second !== undefined) return void this.#held.push({ row, second });
    this.#previous = row.time;
    this.give(row);
  }

  /** Settles the rows that are held. `next` is the time of the row after them. */
  end(next?: Instant): void {
    const held = this.#held.splice(0);
    if (held.length === 0) return;
    const start = held[0]!.row.time;
    const newestFirst = (this.#previous ?? start) > start || (next ?? start) < start;
    const inOrder = newestFirst ? held.toReversed() : held;
    const steps = inOrder.flatMap(({ row }, i) => i > 0 && row.time <= inOrder[i - 1]!.row.time ? [i] : []);
    const back = steps.length > 1 ? steps.filter((i) => inOrder[i]!.row.time < inOrder[i - 1]!.row.time) : steps;
    const secondFrom = back.length === 1 ? back[0] : this.chosen && (this.chosen === "first" ? Infinity : 0);
    // A file that was sorted by its text has each time twice in a row.
    const paired = back.length === 0 && inOrder.every(({ row }, i) => row.time === inOrder[i ^ 1]?.row.time);
    if (secondFrom === undefined && !paired) {
      const cause = `The clocks went back, and ${held.length} rows could be from either pass of that hour`;
      return this.findings.problem(held[0]!.row.line, `${cause}. Add --repeated-hour first or --repeated-hour second`);
    }
    inOrder.forEach((it, i) => it.row.time = (paired ? i % 2 === 0 : i < secondFrom!) ? it.row.time : it.second);
    for (const { row } of held) this.give(row);
  }
}

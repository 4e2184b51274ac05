import { DAY, HOUR, type Instant } from "../../../energy/time.ts";
import type { FileOptions, Findings } from "../../import.ts";
import { type FileRow, holdsNothing } from "./file_row.ts";
import { RepeatedHour } from "./repeated_hour.ts";
import type { Stamp } from "./times.ts";
import type { Timing } from "./timing.ts";

const EARLIEST = Date.UTC(1990, 0);

/** Gives rows their instants, through the changes of the clocks. One that has none is left out, and told to `findings`. */
export class RowPlacer {
  readonly #repeated: RepeatedHour;
  #previousWall = NaN;

  constructor(
    readonly timing: Timing,
    readonly options: FileOptions,
    readonly findings: Findings,
    give: (row: FileRow) => void,
  ) {
    this.#repeated = new RepeatedHour(options["repeated-hour"], findings, give);
  }

  /** Takes the next row of a file, or of one of its sensors. */
  take(stamp: Stamp, line: number, values: number[]): void {
    const row = { time: stamp.ms, values, line, isDate: stamp.isDate ?? false };
    if (!stamp.isWall) return this.#place(row, undefined);

    const [first, second] = this.#instantsOf(stamp);
    if (first === undefined) return this.#leaveOutSkipped(row);
    row.time = first;
    this.#place(row, second);
  }

  /** Gives the rows that are still held. */
  end(): void {
    this.#repeated.end();
  }

  #instantsOf({ ms, isDate }: Stamp): Instant[] {
    const { zone, stamps } = this.timing;
    if (isDate) return [zone.reaches(ms)];
    if (stamps === "start") return zone.instants(ms);

    // A day's last interval may end at "00:00" under that day's own date.
    const afterMidnightMs = this.#previousWall - ms;
    const endsItsDate = ms % DAY === 0 && afterMidnightMs >= 22 * HOUR && afterMidnightMs < DAY;
    const wall = endsItsDate ? ms + DAY : ms;
    this.#previousWall = wall;
    const instants = zone.instants(wall);
    // An interval can end at the very moment that the clocks skip from.
    return instants.length > 0 ? instants : zone.instants(wall - 1).map((time) => time + 1);
  }

  #place(row: FileRow, second: Instant | undefined): void {
    if (row.time < EARLIEST) this.findings.problem(row.line, "The time is before 1990");
    else if (row.time > this.options.latest + DAY) this.findings.problem(row.line, "The time is in the future");
    else this.#repeated.take(row, second);
  }

  /** Some portals give every day 24 hours, and fill the one that was skipped with zeros. */
  #leaveOutSkipped(row: FileRow): void {
    const cure = "If the file is on another clock, add --timezone UTC or the like";
    const zone = this.timing.zone.name;
    if (holdsNothing(row)) {
      this.findings.notes.add(`It has zeros in an hour that the clocks skipped in ${zone}. ${cure}`);
    } else this.findings.problem(row.line, `The clocks skipped this time in ${zone}. ${cure}`);
  }
}

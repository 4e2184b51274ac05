// Adds up, over a whole table, the energy that its silences lose if the log only wrote on a change.
import { splitColumn } from "../../../energy/fields.ts";
import { paceOf, SLOWEST_MS } from "../../../energy/history/pace.ts";
import type { Zone } from "../../../energy/calendar/zone.ts";
import { DAY, MINUTE } from "../../../energy/time.ts";
import { BadFile, type Findings } from "../../import.ts";
import { TRIFLING_SHARE } from "../channels/gaps.ts";
import type { FileRow } from "./file_row.ts";
import { isHouseField } from "./parts.ts";

/** A logger has an outage now and then. To lose this much, by a silence on every other day, is how it writes. */
const HABIT_SHARE = 0.05;
const LEAST_SILENCES = 3;

/** One column of power. Its energies are in watt-milliseconds. */
interface Watched {
  name: string;
  column: number;
  counted: number;
  lost: number;
  silences: number;
  /** Those that do not reach over midnight, as an inverter's night does. */
  daytimeSilences: number;
  daytimeLost: number;
}

/** Watches all of a table as it streams. `longSilences` sees only its first days, and stops a plain case early. */
export class SilenceWatch {
  readonly #watched: Watched[];
  #coveredMs = 0;

  constructor(names: readonly string[], readonly zone: Zone) {
    const isPower = (name: string): boolean => name.endsWith("_w") && isHouseField(splitColumn(name)[1]);
    const empty = { counted: 0, lost: 0, silences: 0, daytimeSilences: 0, daytimeLost: 0 };
    this.#watched = names.flatMap((name, column) => isPower(name) ? [{ name, column, ...empty }] : []);
  }

  /** Takes a batch of rows, in any order. */
  take(batch: readonly FileRow[]): void {
    if (this.#watched.length === 0) return;
    const rows = batch.toSorted((a, b) => a.time - b.time);
    const paceMs = paceOf(rows.map(({ time }) => time));
    if (!paceMs || paceMs > SLOWEST_MS) return;
    rows.forEach((row, index) => {
      const intervalMs = (rows[index + 1]?.time ?? Infinity) - row.time;
      if (intervalMs < DAY) this.#add(row, intervalMs, paceMs);
    });
  }

  #add({ time, values }: FileRow, intervalMs: number, paceMs: number): void {
    this.#coveredMs += intervalMs;
    const isSilence = intervalMs > Math.max(2.5 * paceMs, 2 * MINUTE);
    const isByDay = isSilence && this.zone.midnight(time) === this.zone.midnight(time + intervalMs);
    for (const watched of this.#watched) {
      const powerW = Math.abs(values[watched.column] ?? 0) || 0;
      watched.counted += powerW * (isSilence ? paceMs : intervalMs);
      if (!isSilence || powerW === 0 || (!isByDay && watched.name.endsWith("solar_w"))) continue;
      const lost = powerW * (intervalMs - paceMs);
      watched.silences++;
      watched.lost += lost;
      if (!isByDay) continue;
      watched.daytimeSilences++;
      watched.daytimeLost += lost;
    }
  }

  /** Says what the silences lose, and throws a `BadFile` if they are a habit. */
  end(findings: Findings): void {
    for (const { name, counted, lost, silences, daytimeSilences, daytimeLost } of this.#watched) {
      const share = lost / (counted + lost);
      if (!(share >= TRIFLING_SHARE)) continue;
      const cause = `${name} is silent ${silences === 1 ? "once" : `${silences} times`}. If the log writes only on a ` +
        `change, that loses ${Math.round(100 * share)}% of its energy. Then add --max-gap 24h`;
      const isOften = daytimeSilences >= Math.max(LEAST_SILENCES, this.#coveredMs / DAY / 2);
      const isHabit = isOften && daytimeLost / (counted + lost) >= HABIT_SHARE;
      if (isHabit) throw new BadFile(`${cause}. If the silences are gaps, give 1h in place of 24h`);
      findings.notes.add(cause);
    }
  }
}

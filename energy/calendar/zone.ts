import { DAY, type Instant } from "../time.ts";

/** A time on the wall clock, in milliseconds as if that clock showed UTC. */
export type WallTime = number;

/** A stretch of time. `to` is exclusive. */
export interface Interval {
  from: Instant;
  to: Instant;
}

/** A time zone's arithmetic, quick enough for millions of rows: `Temporal` is asked once for each change of offset. */
export class Zone {
  static readonly #known = new Map<string, Zone>();
  readonly #eras: (Interval & { offsetMs: number })[] = [];
  #latest = { from: 0, to: 0, offsetMs: 0 };

  private constructor(readonly name: string) {}

  static named(name: string): Zone {
    if (!Zone.#known.has(name)) Zone.#known.set(name, new Zone(name));
    return Zone.#known.get(name)!;
  }

  /** What the wall clock shows at an instant. */
  wall(time: Instant): WallTime {
    return time + this.#era(time).offsetMs;
  }

  /** The wall time of the midnight that began an instant's day. */
  midnight(time: Instant): WallTime {
    return Math.floor(this.wall(time) / DAY) * DAY;
  }

  /** When the wall clock shows a time: twice in the hour that is repeated, and never in the one that is skipped. */
  instants(wall: WallTime): Instant[] {
    const [early, late] = [wall - this.#era(wall - DAY).offsetMs, wall - this.#era(wall + DAY).offsetMs];
    return early === late ? [early] : [early, late].filter((time) => this.wall(time) === wall);
  }

  /** When the wall clock first shows a time, or jumps past it. */
  reaches(wall: WallTime): Instant {
    return this.instants(wall)[0] ?? this.#era(wall - DAY).to;
  }

  /** When the wall clock next jumps, after an instant. */
  nextJump(time: Instant): Instant {
    return this.#era(time).to;
  }

  #era(time: Instant): Interval & { offsetMs: number } {
    if (time >= this.#latest.from && time < this.#latest.to) return this.#latest;
    const known = this.#eras.find(({ from, to }) => time >= from && time < to);
    if (known) return this.#latest = known;
    const at = Temporal.Instant.fromEpochMilliseconds(Math.floor(time)).toZonedDateTimeISO(this.name);
    this.#eras.push(
      this.#latest = {
        from: at.add({ nanoseconds: 1 }).getTimeZoneTransition("previous")?.epochMilliseconds ?? -Infinity,
        to: at.getTimeZoneTransition("next")?.epochMilliseconds ?? Infinity,
        offsetMs: at.offsetNanoseconds / 1e6,
      },
    );
    return this.#latest;
  }
}

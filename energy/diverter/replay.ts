import { type Interval, Zone } from "../calendar/zone.ts";
import { priceAt, type Tariff } from "../planner/tariff.ts";
import { HOUR, type Instant, MINUTE, type Minute, minuteOf } from "../time.ts";
import type { Memory, Situation } from "./situation.ts";
import { decide } from "./decide.ts";
import type { PlugState } from "./plug_memory.ts";
import type { Rule } from "./rules.ts";

/** The house over a stretch of time, with its diverted loads off. */
export interface ReplayRow extends Interval {
  gridW: number;
  batteryW?: number | undefined;
  batteryPct?: number | undefined;
  /** The fields that conditions ask about. */
  values?: Situation["values"];
}

/** What one plug would have done. The score is solar Wh, less twice the grid Wh, less 5 Wh a switch. */
export interface PlugResult {
  solarWh: number;
  gridWh: number;
  onMs: number;
  switches: number;
  /** What its grid energy cost, and what its solar energy saved over importing that and exporting the sun. */
  cost: number;
  saving: number;
  score: number;
  /** The best score with the surplus known in advance, switching on whole minutes. */
  optimum: number;
}

const GRID_WEIGHT = 2;
const SWITCH_WH = 5;

/** One plug's running state: the best scores that end off and on, and this minute's worth and time on. */
interface Track {
  rule: Rule;
  result: PlugResult;
  state: PlugState;
  best: [off: number, on: number];
  minuteScore: number;
  minuteOnMs: number;
}

/** Runs `decide` over recorded rows, in order. Each decision sees only the rows that have ended. */
export class Replay {
  /** The time that the rows have covered. */
  coveredMs = 0;
  readonly rules: readonly Rule[];
  readonly #tracks: Track[];
  readonly #house: Situation & { plugs: Map<string, PlugState> };
  readonly #zone: Zone;
  #memory: Memory = new Map();
  #minute: Minute | undefined;
  #ended: ReplayRow | undefined;

  /** `onMinute` hears the share of each minute that each rule's plug was on. */
  constructor(
    rules: readonly Rule[],
    { timeZone, tariff }: { timeZone: string; tariff: Tariff | undefined },
    readonly onMinute?: (minute: Minute, shares: number[]) => void,
  ) {
    this.#zone = Zone.named(timeZone);
    // A row of a minute stands for readings that came more often than that.
    this.rules = rules.map((rule) => ({ ...rule, staleAfterMs: Math.max(rule.staleAfterMs, MINUTE) }));
    this.#tracks = this.rules.map((rule) => ({
      rule,
      result: { solarWh: 0, gridWh: 0, onMs: 0, switches: 0, cost: 0, saving: 0, score: 0, optimum: 0 },
      state: { on: false, powerW: undefined, time: 0 },
      best: [0, -Infinity],
      minuteScore: 0,
      minuteOnMs: 0,
    }));
    const plugs = new Map(this.#tracks.map(({ rule, state }) => [rule.plug, state]));
    this.#house = { grid: undefined, importOnly: undefined, plugs, overrides: new Map(), timeZone, tariff };
  }

  /** Each rule's result, up to the last `end`. */
  get results(): PlugResult[] {
    return this.#tracks.map(({ result }) => result);
  }

  /** Plays a row. All through a long one, the meter goes on showing the row before. */
  play(row: ReplayRow): void {
    for (let from = row.from; from < row.to;) {
      const to = Math.min(row.to, (minuteOf(from) + 1) * MINUTE);
      if (minuteOf(from) !== this.#minute) this.#closeMinute();
      this.#minute = minuteOf(from);
      this.#switch(from);
      const drawW = this.#account(row, from, to - from);
      const seen = to === row.to ? row : this.#ended?.to === row.from ? this.#ended : undefined;
      from = to;
      if (!seen) continue;
      const { batteryW = 0, batteryPct } = seen;
      this.#house.grid = { time: to, gridW: seen.gridW + drawW, batteryW, batteryPct };
      this.#house.hasBattery ||= batteryPct !== undefined || batteryW !== 0;
      this.#house.values = seen.values;
    }
    this.#ended = row;
    this.coveredMs += row.to - row.from;
  }

  /** Ends a recording. The next one starts afresh, with the plugs off. */
  end(): void {
    this.#closeMinute();
    for (const track of this.#tracks) {
      const { result, best } = track;
      result.score = result.solarWh - GRID_WEIGHT * result.gridWh - SWITCH_WH * result.switches;
      result.optimum = Math.max(...best);
      track.best = [result.optimum, -Infinity];
      track.state.on = false;
    }
    this.#memory = new Map();
    this.#house.grid = this.#house.values = this.#ended = undefined;
  }

  #switch(now: Instant): void {
    const { decisions, memory } = decide(this.rules, this.#house, this.#memory, now);
    this.#memory = memory;
    for (const { rule, state, result } of this.#tracks) {
      if (decisions.get(rule.plug)!.on === state.on) continue;
      [state.on, state.time] = [!state.on, now];
      result.switches++;
    }
  }

  /** Shares the row's surplus by priority, and gives what the plugs draw. */
  #account({ gridW, batteryW = 0, batteryPct = -1 }: ReplayRow, from: Instant, ms: number): number {
    const { tariff } = this.#house;
    let drawW = 0;
    for (const track of this.#tracks) {
      const { rule, result } = track;
      const shares = batteryPct >= (rule.batteryAbovePct ?? Infinity);
      const spareW = -gridW - (shares ? batteryW : Math.max(batteryW, 0)) - drawW;
      const solarWh = Math.min(rule.watts, Math.max(spareW, 0)) * ms / HOUR;
      const gridWh = rule.watts * ms / HOUR - solarWh;
      track.minuteScore += solarWh - GRID_WEIGHT * gridWh;
      if (!track.state.on) continue;
      drawW += rule.watts;
      track.minuteOnMs += ms;
      result.solarWh += solarWh;
      result.gridWh += gridWh;
      result.onMs += ms;
      if (!tariff) continue;
      const wall = this.#zone.wall(from);
      result.cost += gridWh / 1000 * priceAt(tariff.import, wall);
      result.saving += solarWh / 1000 * (priceAt(tariff.import, wall) - priceAt(tariff.export, wall));
    }
    return drawW;
  }

  #closeMinute(): void {
    if (this.#minute === undefined) return;
    this.onMinute?.(this.#minute, this.#tracks.map(({ minuteOnMs }) => minuteOnMs / MINUTE));
    for (const track of this.#tracks) {
      const [off, on] = track.best;
      track.best = [Math.max(off, on - SWITCH_WH), Math.max(on, off - SWITCH_WH) + track.minuteScore];
      track.minuteScore = track.minuteOnMs = 0;
    }
    this.#minute = undefined;
  }
}

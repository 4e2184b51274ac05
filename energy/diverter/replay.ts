import { type Interval, Zone } from "../calendar/zone.ts";
import { slotAt } from "../planner/prices.ts";
import type { PriceSlot } from "../planner/slots.ts";
import { isFixed, priceAt, type Tariff } from "../planner/tariff.ts";
import { HOUR, type Instant, MINUTE, type Minute, minuteOf } from "../time.ts";
import { isCar } from "./car/choice.ts";
import { decide } from "./decide.ts";
import type { Intake } from "./intake.ts";
import type { Memory } from "./plug_memory.ts";
import type { Rule } from "./rules.ts";
import { Optimum, scoreOf } from "./score.ts";
import type { RelayReport, Situation } from "./situation.ts";
import { exportableW } from "./surplus.ts";

/** The house over a stretch of time, with its diverted loads off. */
export interface ReplayRow extends Interval {
  gridW: number;
  batteryW?: number | undefined;
  batteryPct?: number | undefined;
  /** The fields that conditions ask about. */
  values?: Situation["values"];
}

/** What one plug would have done. score.ts explains the score. */
export interface PlugResult {
  solarWh: number;
  gridWh: number;
  onMs: number;
  switches: number;
  /** What its grid energy cost, and what its solar energy saved over importing that and exporting the sun. NaN is unknown. */
  cost: number;
  saving: number;
  score: number;
  /** The best score with the surplus known in advance, switching on whole minutes. A variable load follows it exactly. */
  optimum: number;
}

/** One plug's running state: its results so far, what it is given, and this minute's score if on and time at full power. */
interface Track {
  rule: Rule;
  result: PlugResult;
  state: RelayReport;
  givenW: number;
  /** Without one, the load takes all that it is given. */
  intake?: Intake | undefined;
  optimum: Optimum;
  minuteScore: number;
  minuteOnMs: number;
}

/** Runs `decide` over recorded rows, in order. Each decision sees only the rows that have ended. */
export class Replay {
  /** The time that the rows have covered. */
  coveredMs = 0;
  readonly rules: readonly Rule[];
  /** The chargers whose rules are left out. */
  readonly cars: string[];
  readonly #tracks: Track[];
  readonly #house: Situation & { plugs: Map<string, RelayReport> };
  readonly #zone: Zone;
  #memory: Memory = new Map();
  #minute: Minute | undefined;
  #ended: ReplayRow | undefined;

  /**
   * `onMinute` hears the share of its `watts` that each rule's plug took in each minute. Cars are left out, as nothing
   * says how much they would have had room for.
   */
  constructor(
    rules: readonly Rule[],
    { timeZone, tariff }: { timeZone: string; tariff: Tariff | undefined },
    readonly onMinute?: (minute: Minute, shares: number[]) => void,
  ) {
    this.#zone = Zone.named(timeZone);
    this.cars = rules.filter(isCar).map(({ plug }) => plug);
    // A row of a minute stands for readings that came more often than that.
    this.rules = rules.filter((rule) => !isCar(rule)).map((rule) => ({
      ...rule,
      staleAfterMs: Math.max(rule.staleAfterMs, MINUTE),
    }));
    this.#tracks = this.rules.map((rule) => ({
      rule,
      result: { solarWh: 0, gridWh: 0, onMs: 0, switches: 0, cost: 0, saving: 0, score: 0, optimum: 0 },
      state: { on: false, powerW: undefined, time: 0 },
      givenW: 0,
      optimum: new Optimum(),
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

  /** Goes by these prices, in place of the tariff's. */
  takePrices(prices: readonly PriceSlot[]): void {
    this.#house.prices = prices;
  }

  /** Has each of these loads take only what history shows that it would. */
  takeIntakes(intakes: readonly Intake[]): void {
    for (const track of this.#tracks) track.intake = intakes.find(({ rule }) => rule === track.rule);
  }

  /** Plays a row, in steps that end with each minute. */
  play(row: ReplayRow): void {
    const rowBefore = this.#ended?.to === row.from ? this.#ended : undefined;
    let from = row.from;
    while (from < row.to) {
      const to = Math.min(row.to, (minuteOf(from) + 1) * MINUTE);
      if (minuteOf(from) !== this.#minute) this.#closeMinute();
      this.#minute = minuteOf(from);
      this.#switch(from);
      this.#account(row, from, to - from);
      // All through a long row, the meter goes on showing the row before.
      const shown = to === row.to ? row : rowBefore;
      if (shown) this.#readMeters(shown, to);
      from = to;
    }
    this.#ended = row;
    this.coveredMs += row.to - row.from;
  }

  /** Ends a recording. The next one starts afresh, with the plugs off. */
  end(): void {
    this.#closeMinute();
    for (const { rule, result, optimum, state } of this.#tracks) {
      result.score = scoreOf(result.solarWh, result.gridWh, rule.variable ? 0 : result.switches);
      if (!rule.variable) result.optimum = optimum.end();
      state.on = false;
    }
    this.#memory = new Map();
    this.#house.grid = undefined;
    this.#house.values = undefined;
    this.#ended = undefined;
  }

  #readMeters({ gridW, batteryW = 0, batteryPct, values }: ReplayRow, time: Instant): void {
    this.#house.values = values;
    let drawW = 0;
    for (const { givenW, intake, state } of this.#tracks) {
      const powerW = intake?.drawW(givenW, time) ?? givenW;
      drawW += powerW;
      if (!intake) continue;
      this.#house.values = intake.cooled(this.#house.values, time);
      // The rules must see a full tank, so that they pass its share on to the next load.
      if (state.on) Object.assign(state, { powerW, time });
    }
    this.#house.grid = { time, gridW: gridW + drawW, batteryW, batteryPct };
    this.#house.hasBattery ||= batteryPct !== undefined || batteryW !== 0;
  }

  #switch(now: Instant): void {
    const { decisions, memory } = decide(this.rules, this.#house, this.#memory, now);
    this.#memory = memory;
    for (const track of this.#tracks) {
      const { rule, state, result } = track;
      const decision = decisions.get(rule.plug);
      track.givenW = decision?.on ? decision.setW ?? rule.watts : 0;
      if (decision?.on === state.on) continue;
      state.on = !state.on;
      state.time = now;
      result.switches++;
    }
  }

  /** Shares the row's surplus by priority. */
  #account({ gridW, batteryW = 0, batteryPct }: ReplayRow, from: Instant, ms: number): void {
    let drawW = 0;
    for (const track of this.#tracks) {
      const { rule, result, givenW, intake } = track;
      const spareW = exportableW(rule, { gridW, batteryW, batteryPct }) - drawW;
      const takenW = intake?.take(givenW, from, ms) ?? givenW;
      // The optimum asks what a plain load that is off would score if it were on.
      const watts = rule.variable || track.state.on ? takenW : intake?.fullW ?? rule.watts;
      const solarWh = Math.min(watts, Math.max(spareW, 0)) * ms / HOUR;
      const gridWh = watts * ms / HOUR - solarWh;
      if (rule.variable) result.optimum += Math.min(rule.watts, Math.max(spareW, 0)) * ms / HOUR;
      else track.minuteScore += scoreOf(solarWh, gridWh, 0);
      if (!track.state.on) continue;
      drawW += watts;
      track.minuteOnMs += ms * givenW / rule.watts;
      result.solarWh += solarWh;
      result.gridWh += gridWh;
      result.onMs += ms;
      const { importPrice = NaN, exportPrice = NaN } = this.#pricesAt(from) ?? {};
      if (gridWh > 0) result.cost += gridWh / 1000 * importPrice;
      if (solarWh > 0) result.saving += solarWh / 1000 * (importPrice - exportPrice);
    }
  }

  #pricesAt(time: Instant): Omit<PriceSlot, keyof Interval> | undefined {
    const { tariff, prices } = this.#house;
    if (prices) return slotAt(prices, time);
    if (!tariff || !isFixed(tariff)) return undefined;
    const wall = this.#zone.wall(time);
    return { importPrice: priceAt(tariff.import, wall), exportPrice: priceAt(tariff.export, wall) };
  }

  #closeMinute(): void {
    if (this.#minute === undefined) return;
    this.onMinute?.(this.#minute, this.#tracks.map(({ minuteOnMs }) => minuteOnMs / MINUTE));
    for (const track of this.#tracks) {
      track.optimum.addMinute(track.minuteScore);
      track.minuteScore = 0;
      track.minuteOnMs = 0;
    }
    this.#minute = undefined;
  }
}

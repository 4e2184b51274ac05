// Holds a dimmer of any make at a level, and checks that it follows.
import type { Instant } from "../../../energy/time.ts";
import { DeviceError, type Host, type Values } from "../../driver.ts";
import { FULL_PERCENT, percentFor, wattsAt, wattsBetween } from "./curve.ts";
import type { DimmerKeys } from "./dimmer_keys.ts";

/** What a dimmer says of its output. */
export interface DimmerState {
  on: boolean;
  levelPct: number;
}

/** The device answered a request, and would not carry it out. */
export class Refused extends DeviceError {}

/** One make's requests. `read`, `setLevel` and `switchOff` each end with a reading, which goes to `Dimmer.take`. */
export interface DimmerPort {
  /** What an owner should check when it does not follow. */
  advice: string;
  read(): Promise<unknown>;
  /** Sees to its settings, before each run. */
  prepare(): Promise<void>;
  /** Switches it on at a level, and restarts and confirms its timer. */
  setLevel(percent: number): Promise<void>;
  /** Throws unless the off is confirmed. */
  switchOff(): Promise<void>;
}

/** Firmware that keeps its level in other units may round it by this much. */
const ROUNDING_PERCENT = 1;

/** A dimmer is switched off if it gives this share of full power more than was asked for. */
const MOST_EXCESS_SHARE = 0.05;

/** The dimmer behind a link, once a reading has shown that there is one. */
export class Dimmer {
  readonly #host: Host;
  readonly #keys: DimmerKeys & { poll: number };
  readonly #port: DimmerPort;
  #state: DimmerState | undefined;
  #fullW: number | undefined;
  /** 0 is off. Undefined until the first order. */
  #wantedPct: number | undefined;
  #isPrepared = false;
  /** The last level that it took, and what it showed for it. */
  #taken: { percent: number; shownPct: number; at: Instant } | undefined;

  constructor(host: Host, keys: DimmerKeys & { poll: number }, port: DimmerPort) {
    this.#host = host;
    this.#keys = keys;
    this.#port = port;
  }

  /** Its output at the last reading. Undefined before the first, and if the device is no dimmer. */
  get state(): DimmerState | undefined {
    return this.#state;
  }

  /** Takes a reading, and gives its fields. `meter` holds those of the dimmer's own meter. */
  take(state: DimmerState, meter: Values): Values {
    this.#state = state;
    const setW = state.on ? this.#nominalW(state.levelPct) : 0;
    return { ...this.#keys.meters_heater && meter, on: Number(state.on), level_pct: state.levelPct, set_w: setW };
  }

  /** Takes note that a reading showed another kind of device. */
  forget(): void {
    this.#state = undefined;
  }

  /** Aims at the level that comes nearest to a power above 0. Nothing is sent. */
  wantPower(watts: number, fullW: number): void {
    this.#fullW = fullW;
    this.#wantedPct = percentFor(this.#keys.curve, watts, fullW);
  }

  /** Aims at full power, or at off. Nothing is sent. */
  wantSwitched(on: boolean): void {
    this.#wantedPct = on ? FULL_PERCENT : 0;
  }

  /** Whether it took the wanted level within the last poll, and has not been seen to leave it. */
  get isAsWanted(): boolean {
    const taken = this.#taken;
    if (!taken || !this.#state?.on || this.#state.levelPct !== taken.shownPct) return false;
    const isRecent = Math.abs(this.#host.clock.now() - taken.at) <= this.#keys.poll;
    return isRecent && taken.percent === this.#wantedPct;
  }

  /** Sends what is wanted. One that was found on is held where it is, since full power may be far too much. */
  async send(): Promise<void> {
    const percent = this.#wantedPct ?? this.#state?.levelPct ?? 0;
    // Nothing is known of a request that fails, so the one after it is not skipped.
    this.#taken = undefined;
    await (percent > 0 ? this.#setLevel(percent) : this.#port.switchOff());
  }

  async #setLevel(percent: number): Promise<void> {
    if (!this.#isPrepared || !this.#state?.on) await this.#port.prepare();
    this.#isPrepared = true;
    try {
      await this.#port.setLevel(percent);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      await this.#port.read();
      return await this.#fail(percent, `the dimmer did not take ${percent}%: ${error.message}`);
    }
    if (!this.#state?.on) return await this.#fail(percent, `the dimmer took ${percent}% and stayed off.`);
    const shownPct = this.#state.levelPct;
    const problem = `the dimmer was set to ${percent}% and shows ${shownPct}%.`;
    if (this.#isWellAbove(percent)) return await this.#fail(percent, problem);
    this.#taken = { percent, shownPct, at: this.#host.clock.now() };
    const follows = Math.abs(shownPct - percent) <= ROUNDING_PERCENT;
    this.#host.alert("level", follows ? undefined : `${problem} ${this.#port.advice}`);
  }

  /** The alert outlasts the error, which the next good poll would clear. */
  async #fail(percent: number, problem: string): Promise<never> {
    const mustStop = this.#isWellAbove(percent);
    const message = `${problem} ${mustStop ? "The hub switches it off. " : ""}${this.#port.advice}`;
    this.#host.alert("level", message);
    if (mustStop) await this.#port.switchOff();
    throw new DeviceError(message);
  }

  #isWellAbove(percent: number): boolean {
    if (!this.#state?.on || this.#state.levelPct <= percent + ROUNDING_PERCENT) return false;
    const { curve } = this.#keys;
    const shareAt = (level: number): number => wattsAt(curve, level, 1) / wattsAt(curve, FULL_PERCENT, 1);
    return shareAt(this.#state.levelPct) - shareAt(percent) > MOST_EXCESS_SHARE;
  }

  /** A named curve gives no watts until a rule has said what full power is. */
  #nominalW(percent: number): number | undefined {
    const { curve } = this.#keys;
    if (curve.kind === "points") return Math.round(wattsBetween(curve.points, percent));
    return this.#fullW === undefined ? undefined : Math.round(wattsAt(curve, percent, this.#fullW));
  }
}

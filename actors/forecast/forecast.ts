// Keeps the stored solar forecast up to date.
import type { ConfiguredForecast } from "../../config/forecast.ts";
import { withReply } from "../../db/forecasts.ts";
import { type BaseHost, DeviceError } from "../../drivers/driver.ts";
import type { PowerSlot } from "../../energy/planner/slots.ts";
import { messageOf } from "../../energy/text/errors.ts";
import { HOUR, type Instant, MINUTE } from "../../energy/time.ts";
import type { HubSystem } from "../messages.ts";
import type { Actor } from "../runtime/actor.ts";
import { afterFailure, afterTry, isDue, type Schedule } from "./schedule.ts";

/** Its name in the log, in the faults and in the database. No device can have it. */
export const FORECASTER = "solar forecast";

/** The forecast is enough while it holds most of the hours ahead. One that ends with tomorrow always does. */
const AHEAD_MS = 12 * HOUR;
const LEAST_KNOWN_MS = 9 * HOUR;

interface Handlers {
  /** Answers with the fetch that is under way, if one is. It is wrapped, so that the actor does not wait for it. */
  caughtUp(): { fetched: Promise<void> | undefined };
}

/** The actor that fetches the solar forecast. */
export type Forecaster = Actor<Handlers>;

/** What the forecaster works with. */
export interface ForecasterParts {
  system: HubSystem;
  forecast: ConfiguredForecast;
  host: BaseHost;
  /** What is stored for this source and these roofs. */
  read(): PowerSlot[];
  /** Replaces that, and resolves when it is on disk. */
  write(quarters: readonly PowerSlot[]): Promise<void>;
}

/** Starts the forecaster. It looks at the time each minute, since the clock may be set after the start. */
export function startForecaster(parts: ForecasterParts): Forecaster {
  return parts.system.spawn<Handlers>({
    name: FORECASTER,
    start(context) {
      const upkeep = new Upkeep(parts, context.signal);
      context.every(MINUTE, () => upkeep.look());
      return { caughtUp: () => ({ fetched: upkeep.fetching }) };
    },
  });
}

/** One run of the actor. A fetch goes on beside the mailbox, so that a silent service cannot hold up a stop. */
class Upkeep {
  fetching: Promise<void> | undefined;
  #schedule: Schedule | undefined;
  #stored: readonly PowerSlot[];
  #raised: "refusal" | "shortfall" | undefined;

  constructor(readonly parts: ForecasterParts, readonly signal: AbortSignal) {
    const kept = parts.host.recall<Schedule>("schedule");
    this.#schedule = kept?.fingerprint === parts.forecast.fingerprint ? kept : undefined;
    this.#stored = parts.read();
  }

  look(): void {
    if (this.fetching) return;
    if (!isDue(this.#schedule, this.parts.host.clock.now())) return this.#judge();
    this.fetching = this.#tryFetch().finally(() => this.fetching = undefined);
  }

  async #tryFetch(): Promise<void> {
    const { host, forecast: { feed, fingerprint }, system: { log } } = this.parts;
    const clean = afterTry(feed, fingerprint, host.clock.now(), host.timeZone);
    const begun = { ...clean, failure: this.#schedule?.failure };
    try {
      // This comes first, so that a hub which keeps crashing does not keep asking.
      await host.remember("schedule", begun);
      const reply = await feed.fetch(host);
      if (this.signal.aborted) return;
      await this.#store(reply);
      this.#schedule = clean;
    } catch (error) {
      const message = error instanceof DeviceError ? error.message : `The hub failed to fetch it: ${messageOf(error)}`;
      this.#schedule = afterFailure(begun, error, log.clean(message));
    }
    if (this.signal.aborted) return;

    const { failure } = this.#schedule;
    this.#judge();
    if (failure?.inARow === 1 && !this.#raised) log.warn(FORECASTER, `${failure.message} The last forecast is kept.`);
    // The recorder reports a failing disk itself.
    if (failure || begun.failure) await host.remember("schedule", this.#schedule).catch(() => {});
  }

  async #store(reply: readonly PowerSlot[]): Promise<void> {
    const { system: { bus, clock }, forecast: { maxPowerW = Infinity, source }, write } = this.parts;
    const now = clock.now();
    const capped = reply.map((slot) => ({ ...slot, watts: Math.min(slot.watts, maxPowerW) }));
    if (withReply([], capped, now).every(({ to }) => to <= now)) {
      throw new DeviceError(`The forecast from ${source.name} is for other days. Check the hub's clock.`);
    }
    const quarters = withReply(this.#stored, capped, now);
    const knownW = new Map(this.#stored.map(({ from, watts }) => [from, watts]));
    if (quarters.every(({ from, watts }) => knownW.get(from) === watts)) return;
    await write(quarters);
    this.#stored = quarters;
    await bus.publish("forecast", { time: now });
  }

  /** Raises or ends the fault. While one lasts, a failure in other words is no news. */
  #judge(): void {
    const { clock, log } = this.parts.system;
    const failure = this.#schedule?.failure;
    const shortfall = knownAheadMs(this.#stored, clock.now()) < LEAST_KNOWN_MS ? "shortfall" : undefined;
    const problem = failure?.isRefusal ? "refusal" : shortfall;
    if (!problem) log.recovered(FORECASTER);
    if (problem === this.#raised && log.faults.has(FORECASTER)) return;
    this.#raised = problem;
    const cause = failure?.message ?? "The source has not given those hours.";
    if (problem === "refusal") log.fault(FORECASTER, cause);
    if (problem === "shortfall") {
      log.fault(FORECASTER, `it does not cover the hours ahead, so recent days stand in. ${cause}`);
    }
  }
}

function knownAheadMs(quarters: readonly PowerSlot[], now: Instant): number {
  const ahead = quarters.filter(({ from }) => from >= now && from < now + AHEAD_MS);
  return ahead.reduce((sum, { from, to }) => sum + to - from, 0);
}

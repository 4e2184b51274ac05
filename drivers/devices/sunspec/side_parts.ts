// What is read beside a device's own chain. None of it can fail a poll.
import type { Client } from "../../wire/modbus/client.ts";
import type { Registers } from "../../wire/registers.ts";
import { Backoff } from "./backoff.ts";
import type { Extra } from "./brands/brand.ts";
import { type Chain, nameOf, walk } from "./chain.ts";
import { hasMeter, readMeter } from "./meter.ts";
import type { MeterPoint, Points } from "./models.ts";
import { probedUnit, readLive, type Source } from "./reads.ts";

/** Reads a maker's own registers. */
export class Extras {
  readonly #backoffs = new Map<Extra, Backoff>();

  constructor(readonly client: Client) {}

  /** Gives those that answer. It stops at the first that fails, so a poll waits for one timeout at most. */
  async read(extras: readonly Extra[]): Promise<Registers> {
    const { address: { unit }, host: { clock } } = this.client;
    const found: [address: number, word: number][] = [];
    for (const extra of extras) {
      const backoff = this.#backoffs.get(extra) ?? new Backoff(clock);
      this.#backoffs.set(extra, backoff);
      const source = probedUnit(this.client, extra.unit?.(unit) ?? unit);
      const attempt = await backoff.attempt(() => readLive(source, extra.read()));
      if (attempt.kind === "failed") break;
      if (attempt.kind === "found") found.push(...attempt.value);
    }
    return new Map(found);
  }
}

/** Finds and reads a meter that is a unit of its own. */
export class MeterUnit {
  readonly #backoffs = new Map<number, Backoff>();
  /** Once a meter is found, no other unit stands in for it. */
  #unit: number | undefined;
  #chain: Chain | undefined;

  constructor(readonly client: Client) {}

  /** Gives the meter at the first of the units that has one. */
  async read(units: readonly number[]): Promise<Points<MeterPoint> | undefined> {
    for (const unit of this.#unit === undefined ? units : [this.#unit]) {
      const backoff = this.#backoffs.get(unit) ?? new Backoff(this.client.host.clock);
      this.#backoffs.set(unit, backoff);
      const attempt = await backoff.attempt(() => this.#readUnit(unit, probedUnit(this.client, unit)));
      if (attempt.kind === "found") return attempt.value;
      this.#chain = undefined;
    }
    return undefined;
  }

  async #readUnit(unit: number, source: Source): Promise<Points<MeterPoint> | undefined> {
    const chain = this.#chain ?? await readLive(source, walk());
    if (!chain || !hasMeter(chain)) return undefined;
    if (this.#unit === undefined) this.client.host.note(`its meter is the ${nameOf(chain.identity)} at unit ${unit}.`);
    this.#unit = unit;
    this.#chain = chain;
    return await readLive(source, readMeter(chain));
  }
}

import { type Instant, MINUTE } from "../../../../energy/time.ts";
import { DeviceError, type Values } from "../../../driver.ts";
import { describeJunk, JunkWatch } from "../../../wire/junk_watch.ts";
import type { Client } from "../../../wire/modbus/client.ts";
import { block } from "../../../wire/registers.ts";
import { METER_BLOCK } from "../families.ts";
import { readMeter } from "../fields.ts";
import { JUNK_ADVICE } from "../junk.ts";
import { meter } from "../maps.ts";
import { readsOf } from "./blocks.ts";
import { meterRequest } from "./guard.ts";

/** One failure does not mean that there is no meter. After this many in a row it is asked for less often. */
const MISSES_BEFORE_RESTING = 3;

/** The smart meter that an inverter may relay. Its absence never fails a poll. */
export class Meter {
  /** Whether it has ever answered. */
  fitted = false;
  #misses = 0;
  #triedAt: Instant = -Infinity;
  readonly #junkWatch: JunkWatch;

  constructor(readonly client: Client, readonly remap: boolean, readonly blockSize: number) {
    this.#junkWatch = new JunkWatch(client.host);
  }

  /** Its values, if it gave any. */
  async read(): Promise<Values | undefined> {
    const { host } = this.client;
    const restMs = this.#misses < MISSES_BEFORE_RESTING ? 0 : this.fitted ? MINUTE : 10 * MINUTE;
    if (Math.abs(host.clock.now() - this.#triedAt) < restMs) return undefined;
    this.#triedAt = host.clock.now();
    const values = await this.#ask().catch((error) => error instanceof DeviceError ? undefined : Promise.reject(error));
    this.#misses = values ? 0 : this.#misses + 1;
    this.fitted ||= values !== undefined;
    const lost = this.fitted && this.#misses >= MISSES_BEFORE_RESTING;
    host.alert("meter", lost ? "the smart meter gives no values. Check its RS485 wire to the inverter." : undefined);
    return values;
  }

  async #ask(): Promise<Values | undefined> {
    const registers: [number, number][] = [];
    for (const [first, count] of readsOf(METER_BLOCK, meter, this.blockSize)) {
      registers.push(...block(first, await this.client.expect(meterRequest(first, count, this.remap))));
    }
    const reading = readMeter(new Map(registers));
    if (!reading) return undefined;
    if ("nonsense" in reading || reading.junk.length > 0) this.client.host.count("bad_values");
    if ("nonsense" in reading) return undefined;
    this.#junkWatch.saw("meter values", describeJunk("the smart meter", reading.junk, JUNK_ADVICE));
    return reading.values;
  }
}

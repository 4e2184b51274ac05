import { HOUR, type Instant, MINUTE } from "../../../../energy/time.ts";
import { DeviceError } from "../../../driver.ts";
import type { Client } from "../client.ts";
import { Busy, Garbled, Refusal, Silence, Unreachable } from "../faults.ts";
import { isOptional, narrow, type PlannedRead } from "./plan.ts";
import type { Span } from "./value.ts";
import { Words } from "./words.ts";

/** A value that is refused this often in a row is then asked for only now and then. */
const REFUSALS_BEFORE_RESTING = 3;
const REST_MS = 5 * MINUTE;
/** A refusal at start-up, or before a firmware update, must not split the reads for good. */
const PLAN_LASTS_MS = 6 * HOUR;

interface Refused {
  times: number;
  lastAt: Instant;
  error: DeviceError;
}

/** Makes a table's reads. One that is refused is halved until only the values that the device lacks are lost. */
export class Scanner {
  readonly #client: Client;
  readonly #unit: number;
  readonly #plan: readonly PlannedRead[];
  readonly #refused = new Map<PlannedRead, Refused>();
  /** Every register that the device has given. */
  readonly #given = new Words();
  #reads: PlannedRead[] = [];
  #plannedAt: Instant = -Infinity;

  constructor(client: Client, unit: number, plan: readonly PlannedRead[]) {
    this.#client = client;
    this.#unit = unit;
    this.#plan = plan;
  }

  /** Whether the device has ever given these registers. */
  onceHad(span: Span): boolean {
    return this.#given.get(span) !== undefined;
  }

  /** Reads all that the device will give. Throws if that is nothing, or if the link fails. */
  async scan(): Promise<Words> {
    const now = this.#client.host.clock.now();
    if (Math.abs(now - this.#plannedAt) > PLAN_LASTS_MS) this.#startAfresh(now);
    const words = new Words();
    for (const read of [...this.#reads]) await this.#make(read, words);
    if (!words.isEmpty) return words;
    const [first] = this.#refused.values();
    this.#startAfresh(now);
    throw first?.error ?? new DeviceError("its table has nothing to read.");
  }

  #startAfresh(now: Instant): void {
    this.#reads = [...this.#plan];
    this.#refused.clear();
    this.#plannedAt = now;
  }

  async #make(read: PlannedRead, words: Words): Promise<void> {
    const { clock } = this.#client.host;
    const refused = this.#refused.get(read);
    if (refused && refused.times >= REFUSALS_BEFORE_RESTING && Math.abs(clock.now() - refused.lastAt) < REST_MS) return;
    const { span } = read;
    try {
      const values = await this.#client.read(span.function, span.address, span.count, span.unit ?? this.#unit);
      // Only what the read is for: the registers that it crosses may be half of another read's value.
      for (const part of read.parts) {
        const partWords = values.slice(part.address - span.address).slice(0, part.count);
        words.set(part, partWords);
        this.#given.set(part, partWords);
      }
      this.#refused.delete(read);
    } catch (error) {
      if (error instanceof Refusal && !(error instanceof Busy)) return await this.#narrow(read, words, error);
      if (words.isEmpty || !this.#mayGoUnanswered(read, error)) throw error;
      // Each such try costs a whole timeout.
      this.#refused.set(read, { times: REFUSALS_BEFORE_RESTING, lastAt: clock.now(), error });
    }
  }

  async #narrow(read: PlannedRead, words: Words, error: Refusal): Promise<void> {
    const smaller = narrow(read);
    if (smaller.length === 0) {
      const times = (this.#refused.get(read)?.times ?? 0) + 1;
      this.#refused.set(read, { times, lastAt: this.#client.host.clock.now(), error });
      return;
    }
    this.#reads.splice(this.#reads.indexOf(read), 1, ...smaller);
    for (const half of smaller) await this.#make(half, words);
  }

  /** Some devices ignore a request for what they lack, or fail it. Another unit can be absent while the inverter works. */
  #mayGoUnanswered(read: PlannedRead, error: unknown): error is DeviceError {
    const isUnanswered = error instanceof Garbled || (error instanceof Silence && !(error instanceof Unreachable));
    const wasAnswered = read.parts.some((part) => this.onceHad(part));
    const mayBeAbsent = read.span.unit !== undefined || (isOptional(read) && !wasAnswered);
    return isUnanswered && mayBeAbsent;
  }
}

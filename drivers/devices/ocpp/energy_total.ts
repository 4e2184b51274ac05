// On some chargers the energy register restarts with each charge, so the hub adds up what it gains.
import { HOUR, type Instant, MINUTE } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";
import { tryToRemember } from "./memory.ts";

interface Count {
  registerWh: number;
  totalWh: number;
  changedAt: Instant;
}

const MEMORY_KEY = "energy";
const SAVE_EVERY_MS = 10 * MINUTE;
/** The most that a register can gain: one step of a coarse meter, and then 63 A on three phases. */
const COARSEST_STEP_WH = 1000;
const MOST_W = 44_000;

/** A counter that only rises. For a lifetime register, it is that register. */
export class EnergyTotal {
  readonly #host: BaseHost;
  #count: Count | undefined;
  #saved: Count | undefined;
  #isCurrent = false;

  constructor(host: BaseHost) {
    this.#host = host;
    this.#count = this.#saved = host.recall<Count>(MEMORY_KEY);
  }

  /** Unknown until the register has been read on this connection, since a car may have charged meanwhile. */
  get totalWh(): number | undefined {
    return this.#isCurrent ? this.#count?.totalWh : undefined;
  }

  loseSight(): void {
    this.#isCurrent = false;
  }

  /** Takes a live value of the register. */
  saw(registerWh: number): void {
    // Zero adds nothing, and a lifetime register can show it for a moment.
    if (registerWh === 0) return;
    this.#isCurrent = true;
    const before = this.#count;
    if (registerWh === before?.registerWh) return;
    const now = this.#host.clock.now();
    const totalWh = before ? before.totalWh + gainWh(before, registerWh, now) : registerWh;
    this.#count = { registerWh, totalWh, changedAt: now };
    const hasRestarted = before !== undefined && registerWh < before.registerWh / 2;
    if (hasRestarted || !this.#saved || now - this.#saved.changedAt >= SAVE_EVERY_MS) void this.save();
  }

  /** Takes the value at the end of a charge. A lower one counts from some other start, and is left out. */
  sawLast(registerWh: number): void {
    if (this.#count && registerWh >= this.#count.registerWh) this.saw(registerWh);
    void this.save();
  }

  async save(): Promise<void> {
    if (this.#saved === this.#count) return;
    this.#saved = this.#count;
    await tryToRemember(this.#host, MEMORY_KEY, this.#count);
  }
}

/** A step that no car could have caused is no gain. */
function gainWh(before: Count, registerWh: number, now: Instant): number {
  const hasRestarted = registerWh < before.registerWh / 2;
  const stepWh = hasRestarted ? registerWh : registerWh - before.registerWh;
  const mostWh = COARSEST_STEP_WH + MOST_W * Math.abs(now - before.changedAt) / HOUR;
  return stepWh > 0 && stepWh <= mostWh ? stepWh : 0;
}

import { type BatteryOrder, NORMAL } from "../../../energy/planner/battery.ts";
import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import type { Ask, BatteryPort, Command, ControlPolicy, ControlTable, Registers } from "../../battery_control.ts";
import type { BaseHost } from "../../driver.ts";
import { isSteady, StandBack } from "./access.ts";
import { giveBack, type Session, standingOf } from "./give_back.ts";
import type { Held, Ledger, Page } from "./ledger.ts";
import { take } from "./take.ts";

/** An order, and when the plan next changes it. */
export interface Wanted {
  order: BatteryOrder;
  until: Instant;
}

/** A command that has been written. */
interface InForce {
  order: BatteryOrder;
  /** Its `watts` are the order's, cut down to the ratings. */
  ask: Ask;
  expiresMs: number | null;
  writtenAt: Instant;
}

/** A battery takes a moment to wind down. */
const WIND_DOWN_MS = 10 * SECOND;
/** A renewal can wait this long behind a poll. */
const RENEWAL_SLACK_MS = 30 * SECOND;
/** How often a command that stays is read, to see that it is still there. */
const RECHECK_MS = MINUTE;
/** A slot is lengthened only this near its end, to spare the flash. */
const LENGTHEN_WITHIN_MS = 3 * MINUTE;

/** Writes, renews and ends the commands of one inverter. When to do so is the commander's business. */
export class Helm {
  #inForce: InForce | undefined;
  readonly #startedAt: Instant;

  constructor(
    readonly host: BaseHost,
    readonly policy: ControlPolicy,
    readonly ledger: Ledger,
    readonly identity: string,
    readonly beforeWriting: () => void,
  ) {
    this.#startedAt = host.clock.now();
  }

  get page(): Page {
    return this.ledger.page(this.identity);
  }

  /** What the inverter was last told. */
  get inForce(): BatteryOrder {
    return this.#inForce ? { mode: this.#inForce.order.mode, watts: this.#inForce.ask.watts } : NORMAL;
  }

  /** Whether something is set, or an export has not been ended, that no command in force accounts for. */
  get hasLeftovers(): boolean {
    const { held, exportEnds } = this.page;
    return !this.#inForce && (held.length > 0 || exportEnds === "not yet");
  }

  /** Whether the command ran out before it was renewed, as in a pause of the process. */
  get hasExpired(): boolean {
    const { expiresMs, writtenAt = 0 } = this.#inForce ?? {};
    return !!expiresMs && Math.abs(this.host.clock.now() - writtenAt) >= expiresMs;
  }

  /** Whether the last command may still be in force, though it has been released. */
  isLingering({ lingersMs = 0 }: ControlTable): boolean {
    const leftMs = this.page.lingersUntil - this.host.clock.now();
    return leftMs > 0 && leftMs <= lingersMs;
  }

  /** Whether an order calls for a write or a check now. */
  isDue({ order, until }: Wanted): boolean {
    const inForce = this.#inForce;
    if (inForce?.order.mode !== order.mode || inForce.order.watts !== order.watts) return true;
    const { expiresMs, writtenAt, ask } = inForce;
    const ageMs = Math.abs(this.host.clock.now() - writtenAt);
    if (expiresMs === null) return ageMs >= RECHECK_MS || this.#slotEnd(until) < ask.until;
    return ageMs >= Math.max(expiresMs / 3, expiresMs / 2 - RENEWAL_SLACK_MS);
  }

  /** Writes or renews a command. If this throws, `release` must follow. */
  async steer(port: BatteryPort, table: ControlTable, command: Command, wanted: Wanted): Promise<void> {
    const { order } = wanted;
    await port.job(async (registers) => {
      const obstacle = this.#inForce ? undefined : await table.obstacle?.(registers);
      if (obstacle) throw new StandBack(obstacle);
      const writtenAt = this.host.clock.now();
      const ask = await this.#askFor(registers, command, wanted);
      const expiresMs = expiryOf(command, ask);
      const isExport = order.mode === "export";
      const { writesPerDay } = this.policy;
      await take(this.#session(registers), { writes: command.writes(ask), expiresMs, isExport, writesPerDay });
      this.#inForce = { order, ask, expiresMs, writtenAt };
      if (!isExport) await this.#endExport(0);
    });
  }

  /** Takes note that the command is no longer wanted, whether or not the inverter can be reached. */
  letGo(): void {
    this.#inForce = undefined;
  }

  /** Puts back all that the hub has changed. */
  async release(port: BatteryPort): Promise<void> {
    const lingersMs = typeof port.control === "string" ? 0 : port.control.lingersMs ?? 0;
    if (lingersMs > 0) {
      await this.ledger.saveIfPossible(this.identity, { lingersUntil: this.host.clock.now() + lingersMs });
    }
    try {
      const changed = await port.job((registers) => giveBack(this.#session(registers), this.page.held));
      for (const { register } of changed) this.host.note(`${register.name} was changed meanwhile, and is left so.`);
    } finally {
      if (this.page.held.length === 0) await this.#endExport(lingersMs);
    }
  }

  /** Where no write is allowed: strikes out what has expired, or what the owner has put back. */
  async review(port: BatteryPort): Promise<void> {
    const { expiresMs, held } = this.page;
    const hasExpired = expiresMs !== null && this.host.clock.now() - this.#startedAt >= expiresMs;
    const left: Held[] = [];
    await port.job(async (registers) => {
      for (const it of held) {
        const isSet = isSteady(it.register) ? await standingOf(registers, it) === "the hub's" : !hasExpired;
        if (isSet) left.push(it);
      }
    });
    await this.ledger.saveIfPossible(this.identity, { held: left });
    if (hasExpired || left.length === 0) await this.#endExport(0);
  }

  async #askFor(registers: Registers, command: Command, { order, until }: Wanted): Promise<Ask> {
    const now = this.host.clock.now();
    const before = this.#inForce?.order.mode === order.mode ? this.#inForce.ask : undefined;
    const mostW = Math.min(this.policy.maxPowerW, await command.mostW?.(registers) ?? Infinity);
    const slot = "stays" in command ? before : undefined;
    const keepsSlot = slot && slot.until <= until && slot.until - now > LENGTHEN_WITHIN_MS;
    return {
      watts: Math.floor(Math.min(order.watts, mostW)),
      maxPowerW: this.policy.maxPowerW,
      reservePct: this.policy.reservePct,
      since: before?.since ?? now,
      now,
      until: keepsSlot ? slot.until : this.#slotEnd(until, slot),
      timeZone: this.host.timeZone,
    };
  }

  /** A slot is at least a minute long, but its last minute is no reason to lengthen it. */
  #slotEnd(until: Instant, before?: Ask): Instant {
    const soonest = this.host.clock.now() + MINUTE;
    return Math.max(until, Math.min(soonest, before?.until ?? soonest));
  }

  async #endExport(lingersMs: number): Promise<void> {
    if (this.page.exportEnds !== "not yet") return;
    await this.ledger.saveIfPossible(this.identity, { exportEnds: this.host.clock.now() + lingersMs + WIND_DOWN_MS });
  }

  #session(registers: Registers): Session {
    return { registers, ledger: this.ledger, identity: this.identity, beforeWriting: this.beforeWriting };
  }
}

function expiryOf(command: Command, ask: Ask): number | null {
  if ("stays" in command) return null;
  return typeof command.expiresMs === "number" ? command.expiresMs : command.expiresMs(ask);
}

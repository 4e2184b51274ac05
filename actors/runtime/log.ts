import { type Clock, formatDuration, type Instant } from "../../energy/time.ts";

export type Level = "info" | "warn" | "error";

/** A problem that lasts. */
export interface Fault {
  message: string;
  since: Instant;
  /** For one that the owner can end: what that is called, such as `Test again`. */
  release?: string | undefined;
}

/** Writes lines such as `lux: connected`, and keeps track of faults so that each is told once. */
export class Log {
  readonly #faults = new Map<string, Fault & { told: Set<string> }>();
  readonly #ended = new Map<string, { message: string; ended: Instant }>();
  #secrets: string[] = [];
  /** Hears when a fault begins, and when it ends. */
  onFault: (who: string, message: string, active: boolean) => void = () => {};

  constructor(readonly clock: Clock, readonly write: (level: Level, line: string) => void) {}

  /** Names text that must never be shown. It is a last guard: messages are written without secrets to begin with. */
  hide(secrets: readonly (string | undefined)[]): void {
    // Hiding a very short secret would garble ordinary words, and so give it away.
    const long = secrets.filter((it) => it !== undefined).filter((it) => it.length >= 6);
    this.#secrets = [...new Set([...this.#secrets, ...long])];
  }

  /** Text with secrets and control characters taken out, so that a device cannot forge or garble a line. */
  clean(text: string): string {
    return this.#secrets.reduce((left, secret) => left.replaceAll(secret, "***"), text).replace(/\p{Cc}+/gu, " ");
  }

  info(who: string, message: string): void {
    this.write("info", this.clean(`${who}: ${message}`));
  }

  warn(who: string, message: string): void {
    this.write("warn", this.clean(`${who}: ${message}`));
  }

  /** Reports a fault. Until `recovered`, the same words are not logged again, and only a few different ones are. */
  fault(who: string, message: string, { since = this.clock.now(), release }: Partial<Fault> = {}): void {
    const fault = this.#faults.get(who) ?? { message, since, release, told: new Set() };
    this.#faults.set(who, Object.assign(fault, { message: this.clean(message) }));
    if (fault.told.has(message) || fault.told.size >= 5) return;
    if (fault.told.add(message).size === 1) this.onFault(who, fault.message, true);
    this.write("error", this.clean(`${who}: ${message}`));
  }

  /** Ends a fault, if there was one, and says how long it lasted. */
  recovered(who: string): void {
    const fault = this.#faults.get(who);
    if (!fault) return;
    this.#faults.delete(who);
    this.#ended.set(who, { message: fault.message, ended: this.clock.now() });
    this.onFault(who, fault.message, false);
    const seconds = Math.max(Math.round((this.clock.now() - fault.since) / 1000), 0);
    this.info(who, `working again after ${formatDuration(seconds * 1000)}`);
  }

  /** Drops the faults of something that is no longer there: its own, and those named `<who> (…)`. */
  forget(who: string): void {
    this.#ended.delete(who);
    for (const [key, { message }] of this.#faults) {
      if (key !== who && !key.startsWith(`${who} (`)) continue;
      this.#faults.delete(key);
      this.onFault(key, message, false);
    }
  }

  /** Someone's last fault that has ended. */
  lastFault(who: string): { message: string; ended: Instant } | undefined {
    return this.#ended.get(who);
  }

  /** The faults that have not ended, by whose they are. */
  get faults(): ReadonlyMap<string, Fault> {
    return this.#faults;
  }
}

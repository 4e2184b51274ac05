import type { Fault, Log } from "./log.ts";

/** The faults that follow from one actor's state. It says which there are, and the log is made to agree. */
export class OwnedFaults {
  readonly #log: Log;
  #names: string[] = [];

  constructor(log: Log) {
    this.#log = log;
  }

  /** Raises those that are new, and ends those that are no longer listed. */
  set(faults: Readonly<Record<string, Fault>>): void {
    for (const who of this.#names) {
      if (!(who in faults)) this.#log.recovered(who);
    }
    for (const [who, fault] of Object.entries(faults)) {
      if (!this.#log.faults.has(who)) this.#log.fault(who, fault.message, fault);
    }
    this.#names = Object.keys(faults);
  }
}

import { type Instant, MINUTE } from "../../../energy/time.ts";
import { DeviceError, type Host, type Values } from "../../driver.ts";
import { BATTERY_PAGES, type BatteryPage } from "./batteries.ts";
import { bodyOf, type Session } from "./session.ts";

/** A page that has never given a value is tried this often. */
const RETRY_MS = 5 * MINUTE;

/** Reads those pages of the IQ Batteries that this Envoy has. A fault in one costs only its own field. */
export class BatteryReader {
  readonly #working = new Set<BatteryPage>();
  readonly #askedAt = new Map<BatteryPage, Instant>();

  constructor(readonly session: Session, readonly host: Host) {}

  /** Whether a battery has shown its power or its charge. */
  get hasBattery(): boolean {
    return [...this.#working].some(({ field }) => field !== "off_grid");
  }

  /** Reads all but the power, if a clamp measures that. */
  async read(hasClamp: boolean): Promise<Values> {
    const values: Record<string, number> = {};
    for (const page of BATTERY_PAGES) {
      if ((hasClamp && page.field === "battery_w") || !this.#isDue(page)) continue;
      const value = await this.#ask(page);
      if (value !== undefined) {
        values[page.field] = value;
        this.#working.add(page);
      } else if (this.#working.has(page)) this.host.count("missed_battery_pages");
    }
    return values;
  }

  #isDue(page: BatteryPage): boolean {
    const askedAt = this.#askedAt.get(page) ?? -Infinity;
    return this.#working.has(page) || Math.abs(this.host.clock.now() - askedAt) >= RETRY_MS;
  }

  async #ask(page: BatteryPage): Promise<number | undefined> {
    this.#askedAt.set(page, this.host.clock.now());
    try {
      return page.read(bodyOf(await this.session.get(page.path)));
    } catch (error) {
      if (error instanceof DeviceError) return undefined;
      throw error;
    }
  }
}

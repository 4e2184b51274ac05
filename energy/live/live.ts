import type { PlugState } from "../diverter/situation.ts";
import type { GridReading } from "../diverter/situation.ts";
import type { Fields, Reading } from "../fields.ts";
import { type Balance, balanceOf, wirePower } from "../history/balance.ts";
import { BALANCE_FIELDS } from "../history/flows.ts";
import { type Expected, type HousePlan, PART_FIELDS, PARTS } from "../history/house_plan.ts";
import type { Instant } from "../time.ts";

interface Latest {
  value: number;
  time: Instant;
  received: Instant;
  freshMs: number;
}

/** The newest value of every field, and what they say about the house now. */
export class Live {
  readonly #devices = new Map<string, Map<string, Latest>>();
  /** Devices that are dark for the night. They are known to make nothing. */
  readonly asleep: Set<string> = new Set();
  readonly #batteries = new Set<string>();
  readonly #expected: Record<keyof Expected, string[]>;

  /** `expected` names the sources that history already knows. */
  constructor(public plan: HousePlan, expected: Expected) {
    this.#expected = { grid: [...expected.grid], solar: [...expected.solar], battery: [...expected.battery] };
  }

  /** Takes a reading. One that fills in history is stale from the start, so it can never switch a plug. */
  take(device: string, reading: Reading, freshMs: number, now: Instant): void {
    const latest = this.#devices.get(device) ?? new Map<string, Latest>();
    this.#devices.set(device, latest);
    const time = Math.min(reading.time, now);
    for (const [field, value] of Object.entries(reading.fields)) {
      const held = latest.get(field);
      if (!held || held.time <= time || held.received > now) latest.set(field, { value, time, received: now, freshMs });
    }
    const { battery_pct: level, battery_w: batteryW = 0 } = reading.fields;
    if (level !== undefined || Math.abs(batteryW) > 50) this.#batteries.add(device);
    for (const part of PARTS) {
      const measures = PART_FIELDS[part].some((field) => field in reading.fields);
      if (measures && !this.#expected[part].includes(device)) this.#expected[part].push(device);
    }
  }

  /** Every device that has been heard. */
  get devices(): string[] {
    return [...this.#devices.keys()];
  }

  /** Drops all that is known of a device. */
  forget(device: string): void {
    this.#devices.delete(device);
    this.asleep.delete(device);
    this.#batteries.delete(device);
    for (const part of PARTS) this.#expected[part] = this.#expected[part].filter((it) => it !== device);
  }

  /** Every field that a device has reported, null where it is stale. */
  fields(device: string, now: Instant): Record<string, number | null> {
    const latest = [...this.#devices.get(device) ?? []];
    return Object.fromEntries(latest.map(([field, it]) => [field, isFresh(it, now) ? it.value : null]));
  }

  /** The time of a device's newest value. */
  updated(device: string): Instant | undefined {
    const times = [...this.#devices.get(device)?.values() ?? []].map(({ time }) => time);
    return times.length > 0 ? Math.max(...times) : undefined;
  }

  /** Whether any of a device's values is fresh. */
  isHeard(device: string, now: Instant): boolean {
    return [...this.#devices.get(device)?.values() ?? []].some((it) => isFresh(it, now));
  }

  balance(now: Instant): Balance {
    const fresh = (latest: Map<string, Latest>): Fields =>
      Object.fromEntries(
        [...latest].filter(([field, it]) => BALANCE_FIELDS.has(field) && isFresh(it, now)).map((
          [field, it],
        ) => [field, it.value]),
      );
    const snapshot = new Map([...this.#devices].map(([device, latest]) => [device, fresh(latest)]));
    for (const device of this.#expected.solar) {
      const dark = [...this.asleep].some((it) => device === it || device.startsWith(`${it}-`));
      if (dark) snapshot.set(device, { solar_w: 0, ...snapshot.get(device) });
    }
    return balanceOf(wirePower, this.plan, snapshot, this.#expected);
  }

  /**
   * The grid figure of a balance, if it comes from meters that see exports. It is as old as its oldest part, and the
   * battery is one: without its figure, nothing shows that it is what feeds a load.
   */
  gridReading({ fields, sources }: Balance, now: Instant): GridReading | undefined {
    const meters = sources.grid.map((device) => this.#fresh(device, "grid_w", now));
    const parts = [...meters, ...this.#poweredBatteries().map((device) => this.#fresh(device, "battery_w", now))];
    if (meters.length === 0 || parts.includes(undefined)) return undefined;
    const { grid_w: gridW, battery_w: batteryW = 0, battery_pct: batteryPct, solar_w: solarW } = fields;
    return { time: Math.min(...parts.map((it) => it!.time)), gridW: gridW!, batteryW, batteryPct, solarW };
  }

  /** A battery that was last heard well before the grid's meters were. */
  silentBattery({ sources }: Balance): string | undefined {
    const timeOf = (device: string, field: string): Instant => this.#devices.get(device)?.get(field)?.time ?? Infinity;
    const gridAt = Math.min(...sources.grid.map((device) => timeOf(device, "grid_w")));
    return this.#poweredBatteries().find((device) =>
      gridAt < Infinity && timeOf(device, "battery_w") < gridAt - 30_000
    );
  }

  #poweredBatteries(): string[] {
    return [...this.#batteries].filter((it) =>
      this.#devices.get(it)!.has("battery_w") && (this.plan.chosen.battery?.includes(it) ?? true)
    );
  }

  /** Whether there is a battery. A hybrid inverter without one reports 0 W and no charge level; silence proves nothing. */
  hasBattery(): boolean {
    return this.#batteries.size > 0 || this.#expected.battery.some((device) => !this.#devices.has(device));
  }

  /** A field's value, if it is fresh. */
  value(device: string, field: string, now: Instant): number | undefined {
    return this.#fresh(device, field, now)?.value;
  }

  /** Whether any device freshly reports a state such as `off_grid`. */
  flags(field: string, now: Instant): boolean {
    return this.devices.some((device) => (this.value(device, field, now) ?? 0) > 0);
  }

  /** Whether a device has reported, but never as a plug does. Some drivers serve both plugs and meters. */
  isMeter(device: string): boolean {
    return this.#devices.get(device)?.has("on") === false;
  }

  /** The device that measures the grid, if it sees only imports and there is no other that counts. */
  importOnly(): string | undefined {
    const meters = this.#expected.grid.filter((device) => this.plan.chosen.grid?.includes(device) ?? true);
    const has = (device: string, field: string): boolean => this.#devices.get(device)?.has(field) ?? false;
    const blind = (device: string): boolean => !has(device, "grid_w") && has(device, "grid_import_w");
    return meters.every(blind) ? meters[0] : undefined;
  }

  /** A plug's state, if it is fresh. */
  plug(device: string, now: Instant): PlugState | undefined {
    const [on, power] = [this.#fresh(device, "on", now), this.#fresh(device, "power_w", now)];
    // A figure from an earlier reading may be from before a switch.
    return on && { on: on.value > 0, powerW: power?.time === on.time ? power.value : undefined, time: on.time };
  }

  #fresh(device: string, field: string, now: Instant): Latest | undefined {
    const latest = this.#devices.get(device)?.get(field);
    return latest && isFresh(latest, now) ? latest : undefined;
  }
}

/** A value from the future means that the clock was set back, so its age is unknown. */
function isFresh({ time, freshMs }: Latest, now: Instant): boolean {
  return now - time <= freshMs && time <= now;
}

import type { GridReading, RelayReport } from "../diverter/situation.ts";
import type { Reading } from "../fields.ts";
import { type Balance, powerBalance } from "../history/balance.ts";
import { BALANCE_FIELDS } from "../history/flows.ts";
import { type Expected, type HousePlan, type Part, PART_FIELDS, PARTS } from "../history/house_plan.ts";
import { type Instant, SECOND } from "../time.ts";
import { LatestValues } from "./latest.ts";

/** A hybrid inverter with no battery reports less than this, and no charge level. */
const BATTERY_NOISE_W = 50;

/** A battery that was last heard this long before the grid's meters has gone silent. */
const SILENT_BATTERY_MS = 30 * SECOND;

/** What the devices' newest values say about the house now. */
export class Live {
  readonly values: LatestValues = new LatestValues();
  /** Devices that are dark for the night. They are known to make nothing. */
  readonly asleep: Set<string> = new Set();
  /** Devices that have shown a battery to be there. */
  readonly #batteries = new Set<string>();
  readonly #expected: Record<Part, string[]>;

  /** `expected` names the sources that history already knows. */
  constructor(public plan: HousePlan, expected: Expected) {
    this.#expected = { grid: [...expected.grid], solar: [...expected.solar], battery: [...expected.battery] };
  }

  /** Takes a reading, and learns from it what the device measures. */
  take(device: string, reading: Reading, freshMs: number, now: Instant): void {
    this.values.take(device, reading, freshMs, now);
    const { battery_pct: batteryPct, battery_w: batteryW = 0 } = reading.fields;
    if (batteryPct !== undefined || Math.abs(batteryW) > BATTERY_NOISE_W) this.#batteries.add(device);
    for (const part of PARTS) {
      const measuresPart = PART_FIELDS[part].some((field) => field in reading.fields);
      if (measuresPart && !this.#expected[part].includes(device)) this.#expected[part].push(device);
    }
  }

  /** Drops all that is known of a device. */
  forget(device: string): void {
    this.values.forget(device);
    this.asleep.delete(device);
    this.#batteries.delete(device);
    for (const part of PARTS) this.#expected[part] = this.#expected[part].filter((it) => it !== device);
  }

  /** The house's power, from the fresh values. */
  balance(now: Instant): Balance {
    const { values } = this;
    const devices = new Map(values.devices.map((device) => [device, values.freshAmong(BALANCE_FIELDS, device, now)]));
    for (const device of this.#expected.solar) {
      if (this.#isAsleep(device)) devices.set(device, { solar_w: 0, ...devices.get(device) });
    }
    return powerBalance(this.plan, devices, this.#expected);
  }

  /**
   * The grid figure of a balance, if it comes from meters that see exports. It is as old as its oldest part, and the
   * battery is one: without its figure, nothing shows that it is what feeds a load.
   */
  gridReading({ fields, sources }: Balance, now: Instant): GridReading | undefined {
    const { grid_w: gridW, battery_w: batteryW = 0, battery_pct: batteryPct, solar_w: solarW } = fields;
    const times = [
      ...sources.grid.map((device) => this.values.fresh(device, "grid_w", now)?.time),
      ...this.#batteriesWithPower().map((device) => this.values.fresh(device, "battery_w", now)?.time),
    ];
    if (gridW === undefined || !times.every((time) => time !== undefined)) return undefined;
    return { time: Math.min(...times), gridW, batteryW, batteryPct, solarW };
  }

  /** A battery that was last heard well before the grid's meters were. */
  silentBattery({ sources }: Balance): string | undefined {
    const gridTimes = sources.grid.flatMap((device) => this.values.newest(device, "grid_w")?.time ?? []);
    if (gridTimes.length === 0) return undefined;
    const silentBefore = Math.min(...gridTimes) - SILENT_BATTERY_MS;
    return this.#batteriesWithPower().find((device) => {
      const power = this.values.newest(device, "battery_w");
      return power !== undefined && power.time < silentBefore;
    });
  }

  /** Whether there is a battery. Silence proves nothing, so one that history knows counts until its device is heard. */
  hasBattery(): boolean {
    return this.#batteries.size > 0 || this.#expected.battery.some((device) => !this.values.hasHeard(device));
  }

  /** Whether any device freshly reports a state. */
  reports(state: "off_grid" | "forced_discharge", now: Instant): boolean {
    return this.values.devices.some((device) => (this.values.fresh(device, state, now)?.value ?? 0) > 0);
  }

  /** Whether a device has reported, but never as a plug does. Some drivers serve both plugs and meters. */
  isMeter(device: string): boolean {
    return this.values.hasHeard(device) && !this.values.newest(device, "on");
  }

  /** The device that measures the grid, if it sees only imports and there is no other that counts. */
  importOnly(): string | undefined {
    const meters = this.#expected.grid.filter((device) => this.#isChosen("grid", device));
    return meters.every((device) => this.#seesOnlyImports(device)) ? meters[0] : undefined;
  }

  /** A plug's state, if it is fresh. */
  plug(device: string, now: Instant): RelayReport | undefined {
    const relay = this.values.fresh(device, "on", now);
    if (!relay) return undefined;
    const power = this.values.fresh(device, "power_w", now);
    // A figure from an earlier reading may be from before a switch.
    const powerW = power?.time === relay.time ? power.value : undefined;
    return { on: relay.value > 0, powerW, time: relay.time };
  }

  /** A further unit sleeps with the device that it is behind. */
  #isAsleep(device: string): boolean {
    return [...this.asleep].some((sleeper) => device === sleeper || device.startsWith(`${sleeper}-`));
  }

  #batteriesWithPower(): string[] {
    return [...this.#batteries].filter((device) =>
      this.values.newest(device, "battery_w") && this.#isChosen("battery", device)
    );
  }

  #seesOnlyImports(device: string): boolean {
    return !this.values.newest(device, "grid_w") && this.values.newest(device, "grid_import_w") !== undefined;
  }

  /** Where the owner has made no choice, every device counts. */
  #isChosen(part: Part, device: string): boolean {
    return this.plan.chosen[part]?.includes(device) ?? true;
  }
}

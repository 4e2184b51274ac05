import type { GridReading, RelayReport } from "../diverter/situation.ts";
import type { Reading } from "../fields.ts";
import { type Balance, powerBalance } from "../history/balance.ts";
import { BALANCE_FIELDS } from "../history/flows.ts";
import { type Expected, type HousePlan, type Part, PART_FIELDS, PARTS } from "../history/house_plan.ts";
import { isAnySilent, isSolarSilent } from "../history/sources.ts";
import { type Instant, SECOND } from "../time.ts";
import { LatestValues } from "./latest.ts";
import { LonePosts } from "./lone_posts.ts";
import { meterSigns } from "./meter_signs.ts";
import { relayReport } from "./relay_report.ts";

/** A hybrid inverter with no battery reports less than this, and no charge level. */
const BATTERY_NOISE_W = 50;

/** A battery that was last heard this long before the grid's meters has gone silent. */
const SILENT_BATTERY_MS = 30 * SECOND;

/** What the devices' newest values say about the house now. */
export class Live {
  readonly values: LatestValues = new LatestValues();
  readonly lonePosts: LonePosts = new LonePosts();
  /** Devices that are dark for the night. They are known to make nothing. */
  readonly asleep: Set<string> = new Set();
  /** Devices that have shown a battery to be there. */
  readonly #batteries: Set<string>;
  /** Those of them that say what it gives, in this run or an earlier one. Nothing is diverted while one is silent. */
  readonly #poweredBatteries: Set<string>;
  readonly #expected: Record<Part, string[]>;

  /** `expected` names the sources that history already knows, and `batteries` is what `batteries` gave in the last run. */
  constructor(public plan: HousePlan, expected: Expected, batteries: readonly string[]) {
    this.#expected = { grid: [...expected.grid], solar: [...expected.solar], battery: [...expected.battery] };
    this.#batteries = new Set(batteries);
    this.#poweredBatteries = new Set(batteries);
  }

  /** The devices whose battery power must be known for the grid reading to count. */
  get batteries(): string[] {
    return [...this.#poweredBatteries];
  }

  /** Those of them that the owner's choice does not leave out. */
  get awaitedBatteries(): string[] {
    return this.batteries.filter((device) => this.#isChosen("battery", device));
  }

  /** Takes a reading, and learns from it what the device measures. */
  take(device: string, reading: Reading, freshMs: number, now: Instant): void {
    this.values.take(device, reading, freshMs, now);
    const { battery_pct: batteryPct, battery_w: batteryW = 0 } = reading.fields;
    if (batteryPct !== undefined || Math.abs(batteryW) > BATTERY_NOISE_W) this.#batteries.add(device);
    if (this.values.newest(device, "battery_w")) this.expectBatteryPower(device);
    for (const part of PARTS) {
      const measuresPart = PART_FIELDS[part].some((field) => field in reading.fields);
      if (measuresPart && !this.#expected[part].includes(device)) this.#expected[part].push(device);
    }
  }

  /** Drops all that is known of a device. */
  forget(device: string): void {
    this.values.forget(device);
    this.lonePosts.forget(device);
    this.asleep.delete(device);
    this.forgetBattery(device);
    for (const part of PARTS) this.#expected[part] = this.#expected[part].filter((it) => it !== device);
  }

  /** Takes note that a device should say what its battery gives, even if it has yet to. */
  expectBatteryPower(device: string): void {
    if (this.#batteries.has(device)) this.#poweredBatteries.add(device);
  }

  /** Stops waiting for a device's battery, until it shows one again. */
  forgetBattery(device: string): void {
    this.#batteries.delete(device);
    this.#poweredBatteries.delete(device);
    this.#expected.battery = this.#expected.battery.filter((it) => it !== device);
  }

  /** The house's power, from the fresh values. */
  balance(now: Instant): Balance {
    const { values } = this;
    const devices = new Map(values.devices.map((device) => [device, values.freshAmong(BALANCE_FIELDS, device, now)]));
    for (const device of this.#expected.solar) {
      if (this.#isAsleep(device)) devices.set(device, { solar_w: 0, ...devices.get(device) });
    }
    const strays = this.#expected.grid.filter((device) => this.#isStray(device));
    return powerBalance(this.plan, devices, this.#expected, { grid: strays });
  }

  /** Whether a stray grid figure is all that a device has sent. Nothing is amiss when no other follows. */
  hasOnlyStrayed(device: string): boolean {
    const fields = [...this.values.all(device).keys()];
    return this.#isStray(device) && fields.every((field) => PART_FIELDS.grid.includes(field));
  }

  /**
   * The grid figure of a balance, if it comes from meters that see exports. It is as old as its oldest part, and the
   * battery is one: without its figure, nothing shows that it is what feeds a load.
   */
  gridReading({ fields, sources }: Balance, now: Instant): GridReading | undefined {
    const { grid_w: gridW, battery_w: batteryW = 0, battery_pct: batteryPct, solar_w: solarW } = fields;
    const times = [
      ...sources.grid.map((device) => this.values.fresh(device, "grid_w", now)?.time),
      ...this.awaitedBatteries.map((device) => this.values.fresh(device, "battery_w", now)?.time),
    ];
    if (gridW === undefined || !times.every((time) => time !== undefined)) return undefined;
    const solarTimes = sources.solar.map((device) => this.values.fresh(device, "solar_w", now)?.time ?? now);
    const solarTime = solarTimes.length > 0 ? Math.min(...solarTimes) : undefined;
    const meter = meterSigns(sources.grid, this.values);
    return { time: Math.min(...times), gridW, batteryW, batteryPct, solarW, solarTime, meter };
  }

  /** A battery that has not been heard since the start, or was last heard well before the grid's meters were. */
  silentBattery({ sources }: Balance): string | undefined {
    const gridTimes = sources.grid.flatMap((device) => this.values.newest(device, "grid_w")?.time ?? []);
    if (gridTimes.length === 0) return undefined;
    const silentBefore = Math.min(...gridTimes) - SILENT_BATTERY_MS;
    return this.awaitedBatteries.find((device) => {
      const power = this.values.newest(device, "battery_w");
      return power === undefined || power.time < silentBefore;
    });
  }

  /** Whether a device that is known to measure a part, and that counts, is missing from a balance. */
  isSilent(part: Part, { sources }: Balance): boolean {
    const inputs = { plan: this.plan, expected: this.#expected };
    return part === "solar" ? isSolarSilent(inputs, sources.solar) : isAnySilent(inputs, part, sources[part]);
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
    const meters = this.#expected.grid.filter((device) => this.#isChosen("grid", device) && !this.#isStray(device));
    return meters.every((device) => this.#seesOnlyImports(device)) ? meters[0] : undefined;
  }

  /** A plug's state, if it is fresh. */
  plug(device: string, now: Instant): RelayReport | undefined {
    return relayReport(this.values, device, now);
  }

  /** A further unit sleeps with the device that it is behind. */
  #isAsleep(device: string): boolean {
    return [...this.asleep].some((sleeper) => device === sleeper || device.startsWith(`${sleeper}-`));
  }

  /** A lone post does not stand in for the house's meter, even while that is silent, unless the owner has chosen it. */
  #isStray(device: string): boolean {
    if (!this.lonePosts.has(device) || this.plan.chosen.grid?.includes(device)) return false;
    return this.#expected.grid.some((other) => !this.lonePosts.has(other));
  }

  #seesOnlyImports(device: string): boolean {
    return !this.values.newest(device, "grid_w") && this.values.newest(device, "grid_import_w") !== undefined;
  }

  /** Where the owner has made no choice, every device counts. */
  #isChosen(part: Part, device: string): boolean {
    return this.plan.chosen[part]?.includes(device) ?? true;
  }
}

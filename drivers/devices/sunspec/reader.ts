import { isDeepStrictEqual } from "node:util";
import { type Instant, MINUTE } from "../../../energy/time.ts";
import type { BatteryPort } from "../../battery_control.ts";
import { DeviceError, type Values } from "../../driver.ts";
import type { Client } from "../../wire/modbus/client.ts";
import type { Registers } from "../../wire/registers.ts";
import { brandOf } from "./brands/brand_of.ts";
import { type Chain, Moved, nameOf, walk } from "./chain.ts";
import { portOf } from "./control/port.ts";
import { hasInverter, type InverterReading, readInverter } from "./inverter.ts";
import { hasMeter, meterValues, type Placement, readMeter } from "./meter.ts";
import type { MeterPoint, Points } from "./models.ts";
import { ownUnit, readLive } from "./reads.ts";
import { Extras, MeterUnit } from "./side_parts.ts";

/** The keys of the config that say what the device cannot. */
export interface Wiring extends Placement {
  meter_unit?: number | undefined;
  battery_removed: boolean;
}

/** What one poll found. */
export interface Poll {
  /** Every field that was emitted. */
  values: Values;
  inverter: InverterReading;
  meter: Points<MeterPoint> | undefined;
  /** A battery that it had before does not show. */
  lacksBattery: boolean;
}

/** What is kept across restarts, since a device that is silent or half awake cannot say it. */
interface Known {
  /** Empty if it has never given one. */
  serial: string;
  batteries: number;
  hasInverter: boolean;
}

/** A meter or a battery that is fitted later joins the end of the chain, and moves no header. */
const WALK_EVERY_MS = 10 * MINUTE;

/** Reads one device with its meter, and emits what it gets. */
export class Reader {
  readonly #extras: Extras;
  readonly #meterUnit: MeterUnit;
  #walked: { chain: Chain; at: Instant } | undefined;
  #known: Known | undefined;

  constructor(readonly client: Client, readonly wiring: Wiring) {
    this.#extras = new Extras(client);
    this.#meterUnit = new MeterUnit(client);
    this.#known = client.host.recall<Known>("device");
  }

  /** Whether it is known to be powered by its panels alone. */
  get sleeps(): boolean {
    return this.#known !== undefined && this.#known.hasInverter && this.#known.batteries === 0;
  }

  /** `afresh` walks the chain first, for a device that may have restarted. */
  async read(afresh: boolean): Promise<Poll> {
    if (afresh) this.#walked = undefined;
    return await this.#withChain((chain) => this.#readChain(chain));
  }

  /** The way to command its battery. */
  battery(): Promise<BatteryPort> {
    return this.#withChain((chain) => portOf(this.client, chain, this.#knownBatteries(chain) > 0));
  }

  async #withChain<T>(work: (chain: Chain) => Promise<T>): Promise<T> {
    try {
      return await work(await this.#chain());
    } catch (error) {
      if (!(error instanceof Moved)) throw error;
      this.#walked = undefined;
      return await work(await this.#chain());
    }
  }

  async #chain(): Promise<Chain> {
    const { clock, name } = this.client.host;
    if (this.#walked && Math.abs(clock.now() - this.#walked.at) < WALK_EVERY_MS) return this.#walked.chain;
    const chain = await readLive(ownUnit(this.client), walk());
    if (!chain) {
      throw new DeviceError(
        `unit ${this.client.address.unit} answers, but not as a SunSpec device. Turn SunSpec on in its settings, ` +
          `and check devices.${name}.unit: it is usually 1, but 126 on an SMA and 71 on a Kostal.`,
      );
    }
    this.#walked = { chain, at: clock.now() };
    return chain;
  }

  async #readChain(chain: Chain): Promise<Poll> {
    const { client, wiring } = this;
    const knownBatteries = this.#knownBatteries(chain);
    const extras = await this.#extras.read(hasInverter(chain) ? brandOf(chain.identity).extras : []);
    const inverter = await readLive(ownUnit(client), readInverter(chain, extras, knownBatteries));
    // The inverter's figures do not wait for a meter that may be silent.
    client.host.emit(inverter.values);
    await this.#learn(chain, Math.max(knownBatteries, inverter.batteries));

    const meter = await this.#readMeter(chain, extras);
    const metered = meterValues(meter, wiring);
    client.host.emit(metered);

    const values = { ...inverter.values, ...metered };
    const isEmpty = Object.values(values).every((it) => it === undefined);
    if (isEmpty && !meter && !inverter.isDark) {
      const ids = chain.models.map(({ id }) => id).join(", ");
      throw new DeviceError(`the ${nameOf(chain.identity)} gives no values that the hub reads. Its models are ${ids}.`);
    }
    return { values, inverter, meter, lacksBattery: inverter.batteries < knownBatteries };
  }

  async #readMeter(chain: Chain, extras: Registers): Promise<Points<MeterPoint> | undefined> {
    const { meter, meter_unit: meterUnit } = this.wiring;
    if (meter === "off") return undefined;
    if (meterUnit !== undefined) return await this.#meterUnit.read([meterUnit]);
    const brand = brandOf(chain.identity);
    const listed = hasMeter(chain)
      ? await readLive(ownUnit(this.client), readMeter(chain))
      : await this.#meterUnit.read(brand.meterUnits);
    return listed ?? brand.meterIn(extras);
  }

  #knownBatteries({ identity: { serial } }: Chain): number {
    const known = this.#known;
    if (!known || this.wiring.battery_removed) return 0;
    const isReplaced = serial !== undefined && known.serial !== "" && serial !== known.serial;
    return isReplaced ? 0 : known.batteries;
  }

  async #learn(chain: Chain, batteries: number): Promise<void> {
    const serial = chain.identity.serial ?? this.#known?.serial ?? "";
    const known = { serial, batteries, hasInverter: hasInverter(chain) };
    if (isDeepStrictEqual(known, this.#known)) return;
    this.#known = known;
    await this.client.host.remember("device", known);
  }
}

import { SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { BadSetting, type Controls } from "../../settings.ts";
import { type Dongle, Refusal, TIMEOUT_MS } from "./dongle.ts";
import { BLOCK, READ_HOLDING } from "./frames.ts";
import { type Inverter, type PowerUnit, SETTINGS } from "./settings.ts";

const DEVICE_TYPE = 19;
const GRID_BOSS = 50;
const POWER_UNITS: readonly [unit: PowerUnit, deviceTypes: number[]][] = [
  ["kw", [12, 44, 2092, 10284]], // The 12K class.
  ["percent", [4, 38, 54]], // An ACS, and the off-grid models.
];

/** No request begins later than this into a job, so that the job ends within 20 s. */
const LAST_REQUEST_MS = 20 * SECOND - TIMEOUT_MS;

/** What the link lends to its controls. */
export interface Lent {
  host: BaseHost;
  /** The config's word on it, which beats the device type. */
  powerUnit: PowerUnit | undefined;
  /** The open connection, or a new one. */
  connected(): Promise<Dongle>;
  onWrite(): void;
}

/** One short piece of work on the holding registers. */
class Job implements Inverter {
  readonly host: BaseHost;
  readonly #started: number;
  #deviceType: number | undefined;
  #hasWritten = false;

  constructor(readonly lent: Lent) {
    this.host = lent.host;
    this.#started = lent.host.clock.now();
  }

  /** After a drop, a silence or a busy inverter, the work starts again from its first read, once. */
  async run<T>(work: (job: Job) => Promise<T>): Promise<T> {
    try {
      return await work(this).catch((error) => {
        if (!(error instanceof DeviceError) || error instanceof Refusal || this.#isLate) throw error;
        return work(this);
      });
    } catch (error) {
      if (!(error instanceof DeviceError) || !this.#hasWritten) throw error;
      throw new DeviceError(`${error.message} Read the setting again, since it may have changed in whole or in part.`);
    }
  }

  async read(first: number, count: number): Promise<number[]> {
    const values: number[] = [];
    while (values.length < count) {
      const at = first + values.length;
      const dongle = await this.#dongle();
      values.push(...await dongle.read(READ_HOLDING, at, Math.min(count - values.length, BLOCK - at % BLOCK)));
    }
    return values;
  }

  async write(first: number, values: readonly number[]): Promise<void> {
    const dongle = await this.#dongle();
    this.#hasWritten = true;
    this.lent.onWrite();
    await dongle.write(first, values);
  }

  async deviceType(): Promise<number> {
    return this.#deviceType ??= (await this.read(DEVICE_TYPE, 1))[0]!;
  }

  async powerUnit(): Promise<PowerUnit | undefined> {
    const type = await this.deviceType();
    return this.lent.powerUnit ?? POWER_UNITS.find(([, types]) => types.includes(type))?.[0];
  }

  get #isLate(): boolean {
    return this.host.clock.now() - this.#started > LAST_REQUEST_MS;
  }

  async #dongle(): Promise<Dongle> {
    const dongle = this.#isLate ? undefined : await this.lent.connected();
    if (!dongle || this.#isLate) throw new DeviceError("the dongle is answering too slowly.");
    return dongle;
  }
}

/** An inverter's settings. */
export function controlsOf(lent: Lent): Controls {
  const settings = Object.entries(SETTINGS).map(([name, { summary, read, write }]) => [name, {
    summary,
    read: () => new Job(lent).run(read),
    write: (text: string) =>
      new Job(lent).run(async (job) => {
        if (await job.deviceType() !== GRID_BOSS) return await write(job, text);
        throw new BadSetting("This is a GridBOSS, whose registers mean other things. The hub writes none of them.");
      }),
  }]);
  return {
    readRegisters: (first, count) => new Job(lent).run((job) => job.read(first, count)),
    settings: Object.fromEntries(settings),
  };
}

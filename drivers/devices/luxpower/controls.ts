import { type BaseHost, DeviceError } from "../../driver.ts";
import { BadSetting, type Controls, type NamedSetting } from "../../settings.ts";
import { type Dongle, LAST_REQUEST_MS, Refusal, TOO_SLOW } from "./dongle.ts";
import { BLOCK, READ_HOLDING } from "./frames.ts";
import type { Identity } from "./identity.ts";
import type { Model, PowerUnit } from "./models.ts";
import { type Inverter, type Offer, offersOf } from "./settings.ts";

/** What the link lends to its controls. */
export interface Lent {
  host: BaseHost;
  identity: Identity;
  /** The config's word on it, which beats the device type. */
  powerUnit: PowerUnit | undefined;
  /** The open connection, or a new one. */
  connected(): Promise<Dongle>;
  onWrite(): void;
}

/** One short piece of work on the holding registers. */
export class Job implements Inverter {
  readonly host: BaseHost;
  readonly #started: number;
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

  async read(first: number, count: number, code: number = READ_HOLDING): Promise<number[]> {
    const values: number[] = [];
    while (values.length < count) {
      const at = first + values.length;
      const dongle = await this.#dongle();
      values.push(...await dongle.read(code, at, Math.min(count - values.length, BLOCK - at % BLOCK)));
    }
    return values;
  }

  async write(first: number, values: readonly number[]): Promise<void> {
    const dongle = await this.#dongle();
    this.#hasWritten = true;
    this.lent.onWrite();
    await dongle.write(first, values);
  }

  model(): Promise<Model> {
    return this.lent.identity.confirm((first, count) => this.read(first, count));
  }

  async powerUnit(): Promise<PowerUnit | undefined> {
    return this.lent.powerUnit ?? (await this.model()).powerUnit;
  }

  get #isLate(): boolean {
    return this.host.clock.now() - this.#started > LAST_REQUEST_MS;
  }

  async #dongle(): Promise<Dongle> {
    const dongle = this.#isLate ? undefined : await this.lent.connected();
    if (!dongle || this.#isLate) throw new DeviceError(TOO_SLOW);
    return dongle;
  }
}

function accepted(offer: Offer): NamedSetting<Inverter> {
  if (typeof offer === "string") throw new BadSetting(offer);
  return offer;
}

/** An inverter's settings. Those that do nothing on its model are not listed, and say so when asked for by name. */
export async function controlsOf(lent: Lent): Promise<Controls> {
  // A unit that will not give its type can still be read. A write asks again, and fails without it.
  const { family } = lent.identity.model ?? await new Job(lent).model().catch((error): Model => {
    if (!(error instanceof DeviceError)) throw error;
    return { family: "other" };
  });
  const settings: Controls["settings"] = {};
  for (const [name, offer] of Object.entries(offersOf(family))) {
    const setting: Controls["settings"][string] = {
      summary: typeof offer === "string" ? offer : offer.summary,
      read: () => new Job(lent).run(async (job) => await accepted(offer).read(job)),
      write: (text) =>
        new Job(lent).run(async (job) => {
          const confirmed = offersOf((await job.model()).family)[name] ?? offer;
          await accepted(confirmed).write(job, text);
        }),
    };
    Object.defineProperty(settings, name, { value: setting, enumerable: typeof offer !== "string" });
  }
  return { readRegisters: (first, count) => new Job(lent).run((job) => job.read(first, count)), settings };
}

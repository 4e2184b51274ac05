import type { BaseHost } from "../../driver.ts";
import type { Holdings } from "../../settings.ts";
import type { Registers } from "../../wire/registers.ts";
import { Errand } from "./errand.ts";
import { DEVICE_TYPE, type Model, modelOf } from "./models.ts";

/** One lost reply must not leave a model unknown for minutes. */
const QUICK_TRIES = 3;

/** What has been learnt of the unit behind a dongle. */
export class Identity {
  readonly #errand: Errand;
  #deviceType: number | undefined;
  #tries = 0;
  #powerBlock: Registers | undefined;

  constructor(host: BaseHost) {
    this.#errand = new Errand(host, "missed_device_type");
  }

  /** Undefined until the unit has sent a reading, and has either given its type or been asked for it in vain. */
  get model(): Model | undefined {
    const wasAsked = this.#deviceType !== undefined || this.#tries > 0;
    return wasAsked && this.#powerBlock ? modelOf(this.#deviceType, this.#powerBlock) : undefined;
  }

  /** Whether it has sent a reading, so that silence about its type is not just that of a dead link. */
  get hasSpoken(): boolean {
    return this.#powerBlock !== undefined;
  }

  /** Takes note of any block of input registers. */
  saw(inputs: Registers): void {
    if (inputs.has(1) && inputs.has(23)) this.#powerBlock = inputs;
  }

  /** Asks for the type if that is due. A unit that will not give it is read all the same. */
  async ask(read: Holdings["read"]): Promise<void> {
    const isDue = this.#tries < QUICK_TRIES || this.#errand.isDue;
    if (this.#deviceType !== undefined || !isDue) return;
    await this.#errand.run(() => this.confirm(read));
    this.#tries++;
  }

  /** The model by its type, or a `DeviceError` if the unit will not give that. */
  async confirm(read: Holdings["read"]): Promise<Model> {
    this.#deviceType ??= (await read(DEVICE_TYPE, 1))[0];
    return modelOf(this.#deviceType, this.#powerBlock);
  }
}

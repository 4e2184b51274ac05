// Which plug belongs at an address, and what to tell the owner when another is there.
import { formatDuration } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { NO_MAC } from "./mac.ts";

/** The keys of the config that say which plug is meant. Only a plug with an off timer has `auto_off`. */
export interface PlugKeys {
  url: string;
  mac?: string | undefined;
  auto_off?: number;
}

/** The device at a plug's address has given another MAC. */
export class AnotherPlug extends DeviceError {}

interface Memory {
  address: string;
  mac: string | undefined;
  /** The last MAC that was given there, if it was another's. */
  stranger: string | undefined;
}

const MEMORY_KEY = "plug";

/** The MAC that one configured plug should give. It outlives a restart, and so does having met a stranger. */
export class KnownPlug {
  readonly #host: BaseHost;
  readonly #keys: PlugKeys;
  #memory: Memory;
  /** What is on disk, or on its way there, as JSON. */
  #stored: string | undefined;

  constructor(host: BaseHost, keys: PlugKeys) {
    this.#host = host;
    this.#keys = keys;
    const stored = recallFrom(host);
    const blank = { address: keys.url, mac: undefined, stranger: undefined };
    this.#stored = JSON.stringify(stored ?? blank);
    const atThisAddress = stored?.address === keys.url ? stored : blank;
    const isOverruled = keys.mac !== undefined && keys.mac !== atThisAddress.mac;
    this.#memory = isOverruled ? { ...blank, mac: keys.mac === NO_MAC ? undefined : keys.mac } : atThisAddress;
  }

  /** Undefined until the plug has given one, or the config names one. */
  get mac(): string | undefined {
    return this.#memory.mac;
  }

  /** Takes the MAC that was just given, if any. Throws while the last one given is another's. */
  meet(given: string | undefined): void {
    if (given !== undefined && this.#keys.mac !== NO_MAC) {
      const mac = this.mac ?? given;
      this.#memory = { address: this.#keys.url, mac, stranger: given === mac ? undefined : given };
    }
    // Not awaited: a slow or failing disk must not hold up an off.
    this.#store();
    if (this.#memory.stranger !== undefined) throw new AnotherPlug(this.#strangerAdvice(this.#memory.stranger));
  }

  /** What to tell the owner of a plug that answers, but no longer with a MAC. */
  get missingAdvice(): string {
    return `the device at ${this.#place} does not give its MAC, which should be ${this.mac}. It may be another, so ` +
      "the hub will switch it off but not on. Check that it is the right one, and restart it. If you have replaced " +
      `it with one that gives no MAC, set devices.${this.#host.name}.mac to ${NO_MAC}.`;
  }

  get #place(): string {
    return new URL(this.#keys.url).host;
  }

  #strangerAdvice(stranger: string): string {
    const { auto_off: autoOffMs } = this.#keys;
    const key = `devices.${this.#host.name}`;
    const fate = autoOffMs === undefined
      ? "It has no off timer, so its load may be on: switch that off by hand."
      : `If the hub had switched it on, its own timer turns it off within ${formatDuration(autoOffMs)}.`;
    return `another device answers at ${this.#place}: its MAC is ${stranger}, not ${this.mac}. The hub does not ` +
      `switch it or store its readings. The real one is out of the hub's reach. ${fate} Give it its address back in ` +
      `the router, or set ${key}.url to its new one. If you have replaced it, set ${key}.mac to "${stranger}".`;
  }

  async #store(): Promise<void> {
    const json = JSON.stringify(this.#memory);
    if (json === this.#stored) return;
    this.#stored = json;
    try {
      await this.#host.remember(MEMORY_KEY, this.#memory);
    } catch {
      // The next meeting tries again.
      this.#stored = undefined;
    }
  }
}

/** A disk that cannot be read must not leave a heater with no link to switch it off. */
function recallFrom(host: BaseHost): Memory | undefined {
  try {
    return host.recall<Memory>(MEMORY_KEY);
  } catch {
    return undefined;
  }
}

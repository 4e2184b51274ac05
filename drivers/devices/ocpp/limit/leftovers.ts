// A profile that an earlier server left at a higher level wins over the hub's.
import type { BaseHost } from "../../../driver.ts";
import type { Abilities } from "../abilities.ts";
import type { Payload } from "../calls.ts";
import type { Ask } from "../connection.ts";
import { tryToRemember } from "../memory.ts";
import { type Form, stackLevelOf } from "./forms.ts";

const MEMORY_KEY = "cleared";
const USUAL_TOP_LEVEL = 8;
const HIGHEST_TOP_LEVEL = 32;

/** Clears a charger of them, once. Clearing all would lift the limit for a moment, so that waits until no car charges. */
export class Leftovers {
  readonly #host: BaseHost;
  readonly #chargerId: string;
  #areCleared: boolean;
  #filtersLeft: Payload[] | undefined;

  constructor(host: BaseHost, chargerId: string) {
    this.#host = host;
    this.#chargerId = chargerId;
    this.#areCleared = host.recall<string>(MEMORY_KEY) === chargerId;
  }

  /** Clears every profile, unless that has been done. Returns whether it did. */
  async clearAll(ask: Ask): Promise<boolean> {
    if (this.#areCleared) return false;
    const reply = await ask("ClearChargingProfile", {});
    this.#areCleared = true;
    if (reply.kind !== "silence") await tryToRemember(this.#host, MEMORY_KEY, this.#chargerId);
    return true;
  }

  /** Clears one kind of profile that could beat the hub's own, and leaves that in place. Returns whether there was one. */
  async clearNextRival(ask: Ask, own: Form, abilities: Abilities): Promise<boolean> {
    if (this.#areCleared) return false;
    this.#filtersLeft ??= rivalsOf(own, abilities);
    const [filter] = this.#filtersLeft;
    if (!filter) return false;
    const reply = await ask("ClearChargingProfile", filter);
    this.#filtersLeft = reply.kind === "result" ? this.#filtersLeft.slice(1) : [];
    return true;
  }
}

function rivalsOf(own: Form, { topStackLevel = USUAL_TOP_LEVEL }: Abilities): Payload[] {
  const filters: Payload[] = [{ chargingProfilePurpose: "ChargePointMaxProfile" }];
  if (own.purpose !== "TxProfile") filters.push({ chargingProfilePurpose: "TxProfile" });
  for (let level = stackLevelOf(own) + 1; level <= Math.min(topStackLevel, HIGHEST_TOP_LEVEL); level++) {
    filters.push({ stackLevel: level });
  }
  return filters;
}

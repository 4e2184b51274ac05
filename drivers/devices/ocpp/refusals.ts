import { quote } from "../../../energy/text/text.ts";
import { HOUR, type Instant } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";

/** A refused charger calls again every few seconds, and a caller can make ids up. */
const MOST_AN_HOUR = 5;

/** Tells the owner of callers that were refused, without flooding the log. */
export class Refusals {
  /** The words for the latest, until the charger itself connects. */
  latest: string | undefined;
  readonly #toldAt = new Map<string, Instant>();

  constructor(readonly host: BaseHost) {}

  sawStranger(id: string): void {
    const advice = `If it is this one, set devices.${this.host.name}.id to that.`;
    this.saw(`A charger with the unknown id ${quote(id)} was refused. ${advice}`);
  }

  saw(message: string): void {
    const now = this.host.clock.now();
    this.host.count("refused_connections");
    this.latest = message;
    for (const [told, at] of this.#toldAt) if (Math.abs(now - at) >= HOUR) this.#toldAt.delete(told);
    if (this.#toldAt.has(message) || this.#toldAt.size >= MOST_AN_HOUR) return;
    this.#toldAt.set(message, now);
    this.host.note(message);
  }
}

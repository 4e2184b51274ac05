// Which status to believe. Some chargers date one by when it began, so an old date alone does not rule it out.
import { quote } from "../../../energy/text/text.ts";
import { type Instant, SECOND } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";
import type { Call, Status } from "./calls.ts";
import type { Timeliness } from "./timeliness.ts";

type StatusCall = Extract<Call, { kind: "status" }>;

/** A queue is emptied without such a pause. */
const LAST_WORD_MS = 5 * SECOND;

/** Passes on a live status at once, and one with an old date only when it proves to be the charger's last word. */
export class Statuses {
  #newestStamp: Instant = -Infinity;
  #held: { call: StatusCall; heardAt: Instant } | undefined;

  constructor(readonly host: BaseHost, readonly timeliness: Timeliness, readonly believe: (status: Status) => void) {}

  /** For a new connection, on which the charger's clock may have been set back. */
  reset(): void {
    this.#newestStamp = -Infinity;
    this.#held = undefined;
  }

  /** Takes a status of the hub's connector, or of connector 0, which is the whole unit. */
  take(call: StatusCall): void {
    const { stamp } = call;
    const isLive = stamp === undefined || this.timeliness.clock.isLive(stamp);
    if (call.connector === 0) {
      if (isLive) this.#showFault(call);
    } else if (isLive) this.#accept(call);
    else if (stamp < this.#newestStamp) this.timeliness.sawOld();
    else {
      this.#newestStamp = stamp;
      this.#held = { call, heardAt: this.host.clock.now() };
    }
  }

  /** Call it at each poll. */
  review(): void {
    if (this.#held && this.host.clock.now() - this.#held.heardAt >= LAST_WORD_MS) this.#accept(this.#held.call);
  }

  #accept(call: StatusCall): void {
    this.#held = undefined;
    this.#newestStamp = call.stamp ?? this.timeliness.clock.now();
    this.#showFault(call);
    this.believe(call.status);
  }

  #showFault({ connector, status, errorCode = "" }: StatusCall): void {
    const message = `reports the fault ${quote(errorCode)}. Look that up in the charger's manual.`;
    this.host.alert(connector === 0 ? "charger" : "connector", status === "Faulted" ? message : undefined);
  }
}

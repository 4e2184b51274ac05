// Answers a charger's calls, and passes on what they tell of the present.
import { createHash } from "node:crypto";
import { quote } from "../../../energy/text/text.ts";
import type { BaseHost } from "../../driver.ts";
import { answerTo, type Call, CAR_CONNECTED, type Payload, readCall, type Status, TAG_ACCEPTED } from "./calls.ts";
import type { Receiver } from "./connection.ts";
import { Connector } from "./connector.ts";
import type { OcppOptions } from "./options.ts";
import { Recurring } from "./recurring.ts";
import { Statuses } from "./statuses.ts";
import { Timeliness } from "./timeliness.ts";
import { Transactions } from "./transactions.ts";

const JUNK = "keeps sending junk: calls or values that cannot be read, and are left out. " +
  "Restart the charger, check that it is set to OCPP 1.6J, and look for newer firmware.";

/** What the inbox needs from the rest of the link. */
export interface Listener {
  booted(): void;
  /** A live status or measurement has come. */
  changed(): void;
  limitA(): number | undefined;
}

/** All that the hub knows from a charger's own calls. It outlives each connection. */
export class Inbox implements Receiver {
  readonly connector: Connector;
  readonly transactions: Transactions;
  readonly timeliness: Timeliness;
  /** Its maker and model, for messages. */
  model = "the charger";
  readonly #statuses: Statuses;
  readonly #junk: Recurring;

  constructor(readonly host: BaseHost, readonly options: OcppOptions, readonly listener: Listener) {
    this.connector = new Connector(host, options);
    this.transactions = new Transactions(host);
    this.timeliness = new Timeliness(host);
    this.#statuses = new Statuses(host, this.timeliness, (status) => this.#believe(status));
    this.#junk = new Recurring(host, "junk", JUNK);
  }

  connected(): void {
    this.timeliness.connected();
    this.#statuses.reset();
    this.connector.loseSight();
  }

  /** Does what depends on time alone. Call it at each poll. */
  review(): void {
    this.#statuses.review();
    this.#junk.review();
    this.timeliness.oldCalls.review();
  }

  sawJunk(): void {
    this.#junk.happened();
  }

  async receive(id: string, action: string, payload: unknown): Promise<Payload | undefined> {
    const call = readCall(action, payload);
    if (call.kind === "junk") this.sawJunk();
    if (action === "StartTransaction") return { ...TAG_ACCEPTED, transactionId: await this.#start(call, payload) };

    // Only a dated call can be told from an honest repeat. A stop is the same stop under any message id.
    const isDated = "stamp" in call && call.stamp !== undefined;
    const isResent = isDated && this.timeliness.isResent(fingerprintOf([call.kind !== "stop" && id, payload]));
    if (!isResent) this.#take(call);
    return answerTo(action, this.host.clock.now());
  }

  async #start(call: Call, payload: unknown): Promise<number> {
    const fingerprint = fingerprintOf([payload]);
    const earlierId = this.transactions.idOf(fingerprint);
    if (earlierId !== undefined) {
      this.timeliness.oldCalls.happened();
      return earlierId;
    }
    const isOurs = call.kind === "start" && call.connector === this.options.connector;
    // A queued start may be of the charge that is still under way, but must not displace a later one.
    const isCurrent = isOurs && (this.timeliness.isLive(call.stamp) || this.transactions.openId === undefined);
    return await this.transactions.start(fingerprint, isCurrent);
  }

  #take(call: Call): void {
    const { connector } = this.options;
    if (call.kind === "boot") {
      this.model = quote(`${call.vendor ?? ""} ${call.model ?? ""}`.trim());
      this.listener.booted();
    } else if (call.kind === "status" && [0, connector].includes(call.connector)) this.#statuses.take(call);
    else if (call.kind === "meter" && call.connector === connector) this.#takeMeasurement(call);
    else if (call.kind === "stop") this.#takeStop(call);
  }

  #takeMeasurement({ is: measurement, stamp, transaction }: Extract<Call, { kind: "meter" }>): void {
    if (measurement.hasJunk) this.sawJunk();
    if (!this.timeliness.isNewMeasurement(stamp)) return;
    // Some chargers give transaction 0 when there is none.
    const isOfCharge = transaction !== undefined && transaction > 0 && Number.isInteger(transaction);
    this.connector.sawMeasurement(measurement, isOfCharge, this.listener.limitA());
    if (isOfCharge && this.connector.isInCharge) this.transactions.setOpen(transaction);
    this.listener.changed();
  }

  #takeStop({ stamp, transaction, registerWh }: Extract<Call, { kind: "stop" }>): void {
    // A late stop counts towards the fault of old calls, but still ends its own charge.
    this.timeliness.isLive(stamp);
    if (transaction === undefined || transaction !== this.transactions.openId) return;
    this.transactions.setOpen(undefined);
    if (registerWh !== undefined) this.connector.energy.sawLast(registerWh);
  }

  #believe(status: Status): void {
    this.connector.sawStatus(status);
    if (CAR_CONNECTED[status] === 0) this.transactions.setOpen(undefined);
    this.listener.changed();
  }
}

function fingerprintOf(content: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(content)).digest("base64").slice(0, 22);
}

// Keeps a charger at a limit that lapses to the fallback unless it is renewed.
import { type Instant, MINUTE } from "../../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../../driver.ts";
import type { Abilities } from "../abilities.ts";
import type { Payload } from "../calls.ts";
import { type Ask, isAccepted } from "../connection.ts";
import type { Inbox } from "../inbox.ts";
import type { OcppOptions } from "../options.ts";
import { FormChoice } from "./choice.ts";
import { readBack } from "./composite.ts";
import { BASE_ID, baseOf, type Form, LAPSE_MS, profileOf, rateOf, type Terms } from "./forms.ts";
import { Leftovers } from "./leftovers.ts";

const RENEW_MS = 2 * MINUTE;
const REFUSAL = "limit refused";
const REJECTS_ALL = "rejects every limit, so the hub cannot steer it and it may charge at full current. " +
  "Turn on smart charging or external energy management in the charger's own settings.";
const UNANSWERED = "does not answer when it is sent a limit. Check its network, or restart it.";

/** A limit that the charger has accepted. */
interface Sent {
  form: Form;
  amps: number;
  terms: Terms;
  at: Instant;
}

/** Sends a limit only when it has changed or is due, since a charger may write each to flash. */
export class Limiter {
  readonly choice: FormChoice;
  readonly #leftovers: Leftovers;
  #sent: Sent | undefined;
  #mustResend = false;
  #checked: Form | undefined;
  /** The id of a profile of the hub's that may lie above the base. */
  #upperId: number | undefined;
  #behindMs = 0;

  constructor(readonly host: BaseHost, readonly options: OcppOptions, readonly inbox: Inbox) {
    this.choice = new FormChoice(host, options);
    this.#leftovers = new Leftovers(host, options.id);
  }

  /** The limit in force, if it is known. */
  get limitA(): number | undefined {
    if (!this.#sent) return undefined;
    const { form, amps, terms, at } = this.#sent;
    if (form.purpose === "TxProfile" && terms.transactionId !== this.inbox.transactions.openId) return undefined;
    const hasLapsed = form.expiry !== "none" && this.host.clock.now() - at >= LAPSE_MS;
    return hasLapsed ? terms.fallbackA : amps;
  }

  /** For when the charger may have lost its profiles. */
  loseSight(): void {
    this.#sent = undefined;
    this.#checked = undefined;
    this.choice.forgetRejections();
  }

  /** Brings the charger to a current, in the best form that it takes. Throws if it takes none. */
  async hold(ask: Ask, abilities: Abilities, wantedA: number): Promise<void> {
    this.#review();
    const { connector, transactions } = this.inbox;
    const isBetweenCharges = connector.status !== undefined && !connector.isInCharge;
    if (isBetweenCharges && await this.#leftovers.clearAll(ask)) this.#sent = undefined;

    while (true) {
      const form = this.choice.best(abilities, transactions.openId);
      if (!form) return this.#giveUp();
      const terms = this.#terms(abilities);
      const isCapped = form.expiry === "none" && !this.options.allow_no_timer;
      const amps = isCapped ? Math.min(wantedA, terms.fallbackA) : wantedA;
      if (this.#isDue(form, amps, terms) && !await this.#send(ask, form, amps, terms)) continue;
      // A charger that ignores the filter clears the hub's profile too.
      while (await this.#leftovers.clearNextRival(ask, form, abilities)) this.#mustResend = true;
      if (!this.#mustResend && await this.#willLapse(ask, form, amps, terms)) return;
    }
  }

  #review(): void {
    this.choice.review();
    const { behindMs } = this.inbox.timeliness.clock;
    if (behindMs === this.#behindMs) return;
    this.#behindMs = behindMs;
    this.#mustResend = true;
    this.#checked = undefined;
    this.choice.forgetDenials();
  }

  #terms(abilities: Abilities): Terms {
    const { connector, transactions, timeliness } = this.inbox;
    return {
      connectorId: this.options.connector,
      transactionId: transactions.openId,
      fallbackA: this.options.fallback_amps,
      rate: rateOf(abilities, this.options.volts, connector.phases.count),
      now: timeliness.clock.now(),
    };
  }

  #isDue(form: Form, amps: number, terms: Terms): boolean {
    const sent = this.#sent;
    if (!sent || this.#mustResend || this.limitA !== amps) return true;
    if (sent.form !== form || sent.amps !== amps || sent.terms.rate.perAmp !== terms.rate.perAmp) return true;
    const isLasting = form.expiry === "none" || amps === terms.fallbackA;
    return !isLasting && Math.abs(this.host.clock.now() - sent.at) >= RENEW_MS;
  }

  /** Returns whether the charger took it. */
  async #send(ask: Ask, form: Form, amps: number, terms: Terms): Promise<boolean> {
    const hasBase = !this.#mustResend && this.#sent?.form === form &&
      this.#sent.terms.rate.perAmp === terms.rate.perAmp;
    const needsBase = form.expiry === "upper level" && !hasBase;
    if (needsBase && !await this.#offer(ask, form, baseOf(form, terms))) return false;
    if (!await this.#offer(ask, form, profileOf(form, amps, terms))) return false;

    if (amps !== this.limitA) this.inbox.connector.forgetPower();
    this.#sent = { form, amps, terms, at: this.host.clock.now() };
    this.#mustResend = false;
    this.choice.accepted(form);
    this.host.alert(REFUSAL);
    if (this.#upperId !== undefined && this.#upperId !== form.id) {
      await ask("ClearChargingProfile", { id: this.#upperId });
    }
    this.#upperId = form.id === BASE_ID ? undefined : form.id;
    return true;
  }

  async #offer(ask: Ask, form: Form, profile: Payload): Promise<boolean> {
    const reply = await ask("SetChargingProfile", profile);
    if (reply.kind === "silence") {
      this.#sent = undefined;
      this.inbox.connector.forgetPower();
      this.#refuse(UNANSWERED);
    }
    if (!isAccepted(reply)) this.choice.rejected(form);
    return isAccepted(reply);
  }

  /** False if the charger's own schedule says otherwise. Outside a charge, that may leave the profile out. */
  async #willLapse(ask: Ask, form: Form, amps: number, terms: Terms): Promise<boolean> {
    const canTell = form.expiry !== "none" && amps !== terms.fallbackA && this.inbox.connector.isInCharge;
    if (!canTell || this.#checked === form) return true;
    const verdict = await readBack(ask, amps, terms);
    this.choice.readBack(form, verdict);
    this.#checked = form;
    return verdict !== "denied";
  }

  #giveUp(): void {
    const waitsForCharge = this.choice.needsCharge && this.inbox.transactions.openId === undefined;
    if (!waitsForCharge) this.#refuse(REJECTS_ALL);
  }

  #refuse(message: string): never {
    this.host.alert(REFUSAL, message);
    throw new DeviceError(message);
  }
}

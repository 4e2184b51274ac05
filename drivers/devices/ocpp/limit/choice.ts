// Which form a charger takes, and what the owner must be told of that.
import { type Instant, MINUTE } from "../../../../energy/time.ts";
import type { BaseHost } from "../../../driver.ts";
import type { Abilities } from "../abilities.ts";
import type { OcppOptions } from "../options.ts";
import type { Verdict } from "./composite.ts";
import { type Form, FORMS, suits } from "./forms.ts";

/** A rejection can be for a passing reason, so better forms are tried again. */
const RETRY_ALL_MS = MINUTE;
const RETRY_BETTER_MS = 30 * MINUTE;

const NO_EXPIRY = "takes no limit that expires, so it would keep its last limit or pause if the hub died.";
const UNPROVED = "That is unproved until you have seen it happen: see docs/ocpp.md.";

/** Goes down the list of forms as a charger rejects them, or shows that they would not expire. */
export class FormChoice {
  /** What is known of the fallback, in whole sentences. */
  prospect = "";
  readonly #rejected = new Set<Form>();
  readonly #denied = new Set<Form>();
  #rejectedAt: Instant = -Infinity;
  #working: Form | undefined;

  constructor(readonly host: BaseHost, readonly options: OcppOptions) {}

  /** Whether the charger is known to take a limit only during a charge. */
  get needsCharge(): boolean {
    return this.#working?.purpose === "TxProfile";
  }

  /** The best form that has not failed. */
  best(abilities: Abilities, transactionId: number | undefined): Form | undefined {
    return FORMS.find((form) =>
      suits(form, abilities, transactionId) && !this.#rejected.has(form) && !this.#denied.has(form)
    );
  }

  /** Gives rejected forms another chance, if it is time. */
  review(): void {
    if (this.#working && this.#working.expiry !== "none") return;
    const waitMs = this.#working ? RETRY_BETTER_MS : RETRY_ALL_MS;
    if (Math.abs(this.host.clock.now() - this.#rejectedAt) >= waitMs) this.#rejected.clear();
  }

  forgetRejections(): void {
    this.#rejected.clear();
  }

  /** For a charger whose clock has moved, which may be why a form did not show. */
  forgetDenials(): void {
    this.#denied.clear();
  }

  rejected(form: Form): void {
    this.#rejected.add(form);
    this.#rejectedAt = this.host.clock.now();
    if (form === this.#working) this.#working = undefined;
  }

  accepted(form: Form): void {
    this.#working = form;
    const { allow_no_timer: isAllowed, fallback_amps: fallbackA } = this.options;
    const isCapped = form.expiry === "none" && !isAllowed;
    const advice = `The hub offers at most the fallback of ${fallbackA} A. ` +
      `To accept the risk and use more, set devices.${this.host.name}.allow_no_timer to true.`;
    this.host.alert("fallback", isCapped ? `${NO_EXPIRY} ${advice}` : undefined);
    if (form.expiry === "none") this.#foresee(`It ${NO_EXPIRY}`);
  }

  readBack(form: Form, verdict: Verdict): void {
    if (verdict === "denied") return void this.#denied.add(form);
    const step = `the step to ${this.options.fallback_amps} A without the hub`;
    const sentences = [verdict === "shown" ? `Its schedule shows ${step}.` : `It took ${step}, but cannot show it.`];
    sentences.push(UNPROVED);
    if (form.purpose === "TxProfile") sentences.push("A charge that starts without the hub has no limit.");
    this.#foresee(sentences.join(" "));
  }

  #foresee(prospect: string): void {
    if (prospect !== this.prospect) this.host.note(prospect);
    this.prospect = prospect;
  }
}

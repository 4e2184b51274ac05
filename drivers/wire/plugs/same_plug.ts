// DHCP can give a heater's address to the freezer's plug, even between two polls. So every call checks who answers.
import { type Instant, MINUTE } from "../../../energy/time.ts";
import { DeviceError, type Host } from "../../driver.ts";
import { HungUp, Unreachable } from "../../http.ts";
import { AnotherPlug, KnownPlug, type PlugKeys } from "./known_plug.ts";

/** What a driver can ask of whatever is at the address. Neither changes anything, and neither emits. */
export interface Questions {
  /** Its MAC, or undefined if it answers without one. A password goes only to a device that asks for it. */
  askMac(): Promise<string | undefined>;
  /** An ordinary reading, as a sign of life. Gives the MAC, if that holds one. */
  askStatus(): Promise<string | undefined>;
  /** Whether a reading would carry a password that `askMac` does not need. */
  readsWithPassword: boolean;
}

/** How the MAC came during the present call. */
type Proof = "not-asked" | "not-given" | "given";

/** A plug that has never given a MAC is asked again after any failure, and this often. Its reply may have been lost. */
const ASK_AGAIN_MS = 10 * MINUTE;

/** Lets a link's calls through only to the plug that first answered at its address. */
export class SamePlug {
  readonly #host: Host;
  readonly #known: KnownPlug;
  readonly #questions: Questions;
  #proof: Proof = "not-asked";
  /** The last call worked and its reading held the MAC, so the next reading can speak for itself. */
  #readingsHoldMac = false;
  /** When to ask a plug that has never given a MAC. */
  #learnAt: Instant = -Infinity;

  constructor(host: Host, keys: PlugKeys, questions: Questions) {
    this.#host = host;
    this.#known = new KnownPlug(host, keys);
    this.#questions = questions;
  }

  /** Runs a poll, unless another plug answers. */
  read<T>(work: () => Promise<T>): Promise<T> {
    return this.#call(work, async () => {
      if (!this.#readingsHoldMac || this.#questions.readsWithPassword) await this.#ask();
    });
  }

  /** Runs a switch or a renewal of the timer. An on needs the right MAC. An off needs only that no other was given. */
  switch(on: boolean, work: () => Promise<void>): Promise<void> {
    return this.#call(work, () => on ? this.#beforeOn() : this.#beforeOff());
  }

  /** For a driver whose readings hold the MAC: takes that of a reading before it is emitted, and throws if it may not be. */
  async vouchFor(mac: string | undefined): Promise<void> {
    this.#readingsHoldMac = mac !== undefined;
    if (mac !== undefined) this.#meet(mac);
    else if (this.#known.mac !== undefined && this.#proof === "not-asked") await this.#ask();
  }

  async #call<T>(work: () => Promise<T>, check: () => Promise<void>): Promise<T> {
    this.#proof = "not-asked";
    try {
      if (this.#known.mac !== undefined) await check();
      const result = await work();
      if (this.#known.mac === undefined) await this.#learn();
      this.#alertIfUnproven();
      return result;
    } catch (error) {
      this.#readingsHoldMac = false;
      this.#learnAt = -Infinity;
      // Its message takes the place of the alert's, which promises an off.
      if (error instanceof AnotherPlug) this.#host.alert("identity");
      throw error;
    }
  }

  #alertIfUnproven(): void {
    const isUnproven = this.#known.mac !== undefined && this.#proof !== "given";
    this.#host.alert("identity", isUnproven ? this.#known.missingAdvice : undefined);
  }

  async #beforeOn(): Promise<void> {
    await this.#ask();
    if (this.#proof === "given") return;
    // A refused login or a web page says more than the missing MAC does.
    this.#meet(await this.#questions.askStatus());
    if (this.#proof === "not-given") throw new DeviceError(this.#known.missingAdvice);
  }

  /**
   * An off that is sent into silence would be the first thing that the address's next holder hears. So something must
   * answer first, however badly, and is then asked once more who it is.
   */
  async #beforeOff(): Promise<void> {
    const { askMac, askStatus } = this.#questions;
    if (this.#isProvenBy(await askMac().catch(ignoreFault))) return;
    if (this.#isProvenBy(await askStatus().catch(ignoreAllButSilence))) return;
    this.#meet(await askMac().catch(ignoreFault));
  }

  /** Whether it is the right MAC. Another throws, and none decides nothing. */
  #isProvenBy(mac: string | undefined): boolean {
    if (mac === undefined) return false;
    this.#meet(mac);
    return true;
  }

  /** It comes after the work and cannot fail it, so that a plug with no MAC to give is none the worse for being asked. */
  async #learn(): Promise<void> {
    const now = this.#host.clock.now();
    if (now < this.#learnAt) return;
    this.#learnAt = now + ASK_AGAIN_MS;
    await this.#ask().catch(ignoreFault);
  }

  async #ask(): Promise<void> {
    this.#meet(await this.#questions.askMac());
  }

  #meet(mac: string | undefined): void {
    this.#proof = mac === undefined ? "not-given" : "given";
    this.#known.meet(mac);
  }
}

function ignoreFault(error: unknown): undefined {
  if (!(error instanceof DeviceError)) throw error;
}

function ignoreAllButSilence(error: unknown): undefined {
  if (error instanceof Unreachable && !(error instanceof HungUp)) throw error;
  ignoreFault(error);
}

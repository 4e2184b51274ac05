// One configured charger, across its connections.
import type { RPCClient } from "ocpp-rpc";
import { DeviceError, type Host } from "../../driver.ts";
import { type Caller, type Refusal, refusalOf } from "./admission.ts";
import { Connection, OutOfTime } from "./connection.ts";
import { Inbox } from "./inbox.ts";
import { Limiter } from "./limit/limiter.ts";
import type { OcppOptions } from "./options.ts";
import type { Expected, Report } from "./port.ts";
import { Refusals } from "./refusals.ts";
import { Visit } from "./visit.ts";

/** What the hub last asked for. It repeats a current after each poll, but asks for the fallback only once. */
export interface Order {
  kind: "current" | "fallback";
  amps: number;
}

/** Joins what a charger says to what it is told, and emits its readings. */
export class Charger implements Expected {
  readonly #inbox: Inbox;
  readonly #limiter: Limiter;
  readonly #refusals: Refusals;
  #visit: Visit | undefined;

  constructor(readonly host: Host, readonly options: OcppOptions) {
    this.#inbox = new Inbox(host, options, {
      booted: () => this.#visit && this.#begin(this.#visit.connection),
      changed: () => this.#emit(),
      limitA: () => this.#limiter.limitA,
    });
    this.#limiter = new Limiter(host, options, this.#inbox);
    this.#refusals = new Refusals(host);
  }

  get isConnected(): boolean {
    return this.#visit?.connection.isOpen ?? false;
  }

  /** Whether it has called, or anyone else has. */
  get hasHadCaller(): boolean {
    return this.#visit !== undefined || this.#refusals.latest !== undefined;
  }

  get hasStatus(): boolean {
    return this.#inbox.connector.status !== undefined;
  }

  admit(caller: Caller): Refusal | undefined {
    const refusal = refusalOf(caller, this.options, this.host.name);
    if (refusal) this.#refusals.saw(refusal.message);
    return refusal;
  }

  sawStranger(id: string): void {
    this.#refusals.sawStranger(id);
  }

  /** A charger that lost its Wi-Fi leaves a dead connection behind, so the newcomer is the one to stay. */
  connected(client: RPCClient): void {
    void this.#visit?.connection.close();
    this.#refusals.latest = undefined;
    this.#inbox.connected();
    this.#begin(new Connection(client, this.host.clock, this.#inbox));
  }

  report(): Report {
    if (!this.isConnected) return { isConnected: false, text: this.#whyAbsent() };
    const status = this.#inbox.connector.status?.is ?? "not known yet";
    const text = `${this.#inbox.model} is connected, and its status is ${status}. ${this.#limiter.choice.prospect}`;
    return { isConnected: true, text: text.trim() };
  }

  /** Sets it up, prompts it and emits. */
  async poll(order: Order | undefined): Promise<void> {
    this.#inbox.review();
    const visit = this.#openVisit();
    const ask = visit.connection.turn();
    try {
      await visit.tend(ask);
      // With no limit in force, a start would turn a pause into full current.
      if (order?.amps !== 0 || this.#limiter.limitA !== undefined) await visit.startIfResting(ask);
      if (order?.kind === "fallback") await this.#limiter.hold(ask, await visit.abilities(ask), order.amps);
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
    } finally {
      this.#emit();
    }
  }

  /** Holds it at a current, and asks for the power if that was a change. */
  async hold(amps: number): Promise<void> {
    const visit = this.#openVisit();
    const ask = visit.connection.turn();
    const beforeA = this.#limiter.limitA;
    try {
      await this.#limiter.hold(ask, await visit.abilities(ask), amps);
      if (this.#limiter.limitA !== beforeA && !this.#inbox.connector.isIdle) await visit.askForPower(ask);
    } catch (error) {
      if (!(error instanceof OutOfTime && this.#limiter.limitA === amps)) throw error;
    } finally {
      if (this.#limiter.limitA !== beforeA) this.#emit();
    }
  }

  /** Clears every profile, so that the charger goes by its own settings. */
  async clearProfiles(): Promise<void> {
    const reply = await this.#openVisit().connection.turn()("ClearChargingProfile", {});
    if (reply.kind !== "result") throw new DeviceError("did not clear its profiles. Try again, or reset the charger.");
    this.#limiter.loseSight();
    this.#inbox.connector.forgetPower();
  }

  async close(): Promise<void> {
    await this.#visit?.connection.close();
    await this.#inbox.connector.energy.save();
  }

  #begin(connection: Connection): void {
    this.#visit = new Visit(connection, this.#inbox);
    this.#limiter.loseSight();
  }

  #openVisit(): Visit {
    if (this.#visit?.connection.isOpen) return this.#visit;
    throw new DeviceError(this.#whyAbsent());
  }

  #whyAbsent(): string {
    const { port, id } = this.options;
    const advice = `Set the charger's OCPP server to ws://<this machine>:${port} and its id to ${id}. ` +
      "If they are set, check its network. Some take 20 minutes to call again, or need a restart.";
    return `is not connected. ${this.#refusals.latest ?? advice}`;
  }

  #emit(): void {
    if (!this.#visit?.connection.isOpen) return;
    const { limitA } = this.#limiter;
    const on = limitA === undefined ? undefined : Number(limitA > 0);
    this.host.emit({ ...this.#inbox.connector.values(this.#visit.staleMs), on, offered_a: limitA });
  }
}

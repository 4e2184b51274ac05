import type { Fields } from "../../../energy/fields.ts";
import { type Abilities, type BatteryOrder, MODES, NORMAL } from "../../../energy/planner/battery.ts";
import { DAY, formatDuration, type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import type { BatteryPort, ControlPolicy } from "../../battery_control.ts";
import type { BaseHost, DeviceError, Feed, Values } from "../../driver.ts";
import { Busy, Refusal } from "../modbus/faults.ts";
import { failureOf, StandBack } from "./access.ts";
import { Caution, commandFor } from "./caution.ts";
import { Helm, type Wanted } from "./helm.ts";
import { obeys } from "./judge.ts";
import { describeHeld, Ledger } from "./ledger.ts";
import { Witness } from "./witness.ts";

/** What a battery can be told, and what it was last told. */
export interface ControlStatus {
  abilities: Abilities;
  inForce: BatteryOrder;
  writesLeft: number;
  problem?: string;
}

/** A battery has this long to show that it obeys. */
const PATIENCE_MS = 90 * SECOND;
/** The wait before the next try, after the inverter has refused or disobeyed, and after the link has failed. */
const [REST_MS, LINK_REST_MS] = [30 * MINUTE, MINUTE];
/** The way back is tried less and less often on an inverter that will not take it, since each try may wear its flash. */
const [FIRST_RETRY_MS, LONGEST_RETRY_MS] = [5 * SECOND, 90 * MINUTE];
const LOOK_AGAIN_MS = 10 * MINUTE;
/** After this, an inverter that never came back is taken to have been replaced. */
const MISSED_FOR_MS = 7 * DAY;

/** Keeps one battery as it is ordered, and in any doubt as the owner had it. Calls come one at a time. */
export class Commander {
  readonly #host: BaseHost & Pick<Feed, "emit">;
  readonly #policy: ControlPolicy;
  readonly #identify: () => Promise<BatteryPort>;
  readonly #ledger: Ledger;
  readonly #witness: Witness;
  readonly #caution: Caution;
  /** The inverter that last answered. */
  #known: { port: BatteryPort; helm: Helm } | undefined;
  #lookedAt: Instant = 0;
  #rest: { until: Instant; reason: string } | undefined;
  #retry = { at: -Infinity, delayMs: 0 };
  /** Why the order is not followed for the moment. It is no fault. */
  #doubt: string | undefined;
  #stillSet: string | undefined;
  /** The first and the last of a run of readings that do not fit the command. */
  #disobeyed: { from: Instant; to: Instant } | undefined;

  constructor(host: BaseHost & Pick<Feed, "emit">, policy: ControlPolicy, identify: () => Promise<BatteryPort>) {
    this.#host = host;
    this.#policy = policy;
    this.#identify = identify;
    this.#ledger = new Ledger(host);
    this.#witness = new Witness(host.clock, policy.freshMs);
    this.#caution = new Caution(policy, this.#witness);
  }

  /** Takes each of the device's readings. */
  saw(fields: Fields): void {
    this.#witness.saw(fields);
    const { seen } = this.#witness;
    if (!seen || fields.battery_w === undefined) return;
    const now = this.#host.clock.now();
    const fits = obeys(this.#known?.helm.inForce ?? NORMAL, seen);
    this.#disobeyed = fits ? undefined : { from: this.#disobeyed?.from ?? now, to: now };
  }

  /** The device's values, with `forced_discharge` if the hub has a say in it. */
  marked(values: Values): Values {
    if (this.#mayBeExporting()) return { ...values, forced_discharge: 1 };
    const isOurs = this.#policy.control === "command" && values.battery_w !== undefined;
    return isOurs ? { ...values, forced_discharge: values.forced_discharge ?? 0 } : values;
  }

  /** Undefined until the inverter has been identified. */
  get status(): ControlStatus | undefined {
    if (!this.#known) return undefined;
    const { port: { control, identity }, helm } = this.#known;
    const table = typeof control === "string" ? undefined : control;
    const modes = MODES.filter((mode) => mode === "normal" || (table && commandFor(table, this.#policy, mode)));
    const problem = this.#stillSet ?? this.#fault() ?? this.#doubt;
    return {
      abilities: { modes, hold: table?.hold ?? "frozen" },
      inForce: helm.inForce,
      writesLeft: Math.max(this.#policy.writesPerDay - this.#ledger.mostWrites(identity), 0),
      ...problem && { problem },
    };
  }

  /** Does whatever is due. Call it every few seconds, and when the order changes. */
  async step(wanted: Wanted | undefined): Promise<void> {
    const now = this.#host.clock.now();
    if (this.#rest && (now >= this.#rest.until || this.#rest.until - now > REST_MS)) this.#rest = undefined;
    if (this.#witness.hasHeard && this.#needsLook(now)) await failureOf(this.#connect());
    const failure = await failureOf(this.#follow(wanted));
    if (failure) this.#standBack(failure);
    // A failure can have taken all the time that one call has, so the way back waits for the next.
    const isLinkDown = failure !== undefined && !isVerdict(failure);
    if (!isLinkDown && Math.abs(now - this.#retry.at) >= this.#retry.delayMs) await this.#clearUp();
    this.#host.alert("battery control", this.#fault());
    this.#host.alert("battery settings", this.#stillSet ?? this.#setElsewhere());
  }

  /** Goes back to normal for a shutdown. Gives what is still set, if anything is. */
  async stop(): Promise<string | undefined> {
    this.#known?.helm.letGo();
    await this.#clearUp();
    return this.#stillSet;
  }

  /** An inverter that could not be commanded may since have found its battery. */
  #needsLook(now: Instant): boolean {
    if (!this.#known) return true;
    return typeof this.#known.port.control === "string" && Math.abs(now - this.#lookedAt) >= LOOK_AGAIN_MS;
  }

  async #connect(): Promise<{ port: BatteryPort; helm: Helm }> {
    this.#lookedAt = this.#host.clock.now();
    const port = await this.#identify();
    const helm = this.#known?.helm.identity === port.identity
      ? this.#known.helm
      : new Helm(this.#host, this.#policy, this.#ledger, port.identity, () => this.#announceExport());
    return this.#known = { port, helm };
  }

  async #follow(given: Wanted | undefined): Promise<void> {
    if (!this.#known) return;
    const { helm, port: { control: table } } = this.#known;
    this.#judge(helm);
    if (typeof table === "string") return helm.letGo();
    const ruling = this.#caution.rule(this.#rest ? undefined : given, table, this.#host.clock.now());
    this.#doubt = ruling.kind === "normal" ? ruling.doubt : undefined;
    if (ruling.kind === "normal" || helm.hasExpired) return helm.letGo();
    const { wanted, command } = ruling;
    const isNewMode = helm.inForce.mode !== wanted.order.mode;
    if (isNewMode && table.lingersMs) helm.letGo();
    if (helm.hasLeftovers || helm.isLingering(table) || !helm.isDue(wanted)) return;

    const { port, helm: presentHelm } = await this.#connect();
    if (presentHelm !== helm || typeof port.control === "string") return helm.letGo();
    if (isNewMode && wanted.order.mode === "charge" && table.fullPct) {
      this.#caution.fullPct = await port.job(table.fullPct);
      const isFull = (this.#witness.seen?.batteryPct ?? 0) >= this.#caution.fullPct;
      if (isFull) return helm.letGo();
    }
    await helm.steer(port, table, command, wanted);
    if (isNewMode) this.#disobeyed = undefined;
  }

  #judge({ inForce: { mode, watts } }: Helm): void {
    const run = this.#disobeyed;
    if (!run || mode === "normal" || run.to - run.from < PATIENCE_MS) return;
    this.#disobeyed = undefined;
    throw new StandBack(
      `the battery did not obey ${mode}${watts > 0 ? ` at ${watts} W` : ""}: battery_w was ` +
        `${this.#witness.seen?.batteryW ?? "unknown"} after ${formatDuration(PATIENCE_MS)}. ` +
        "Check that the inverter allows control by Modbus, and that no app or schedule overrides it.",
    );
  }

  #standBack(failure: DeviceError): void {
    const restMs = isVerdict(failure) ? REST_MS : LINK_REST_MS;
    const reason = `${failure.message} The battery is left to itself for ${formatDuration(restMs)}.`;
    this.#rest = { until: this.#host.clock.now() + restMs, reason };
    this.#known?.helm.letGo();
  }

  async #clearUp(): Promise<void> {
    const isNeeded = this.#known ? this.#known.helm.hasLeftovers : this.#ledger.unfinished.length > 0;
    const failure = isNeeded ? await failureOf(this.#putBack()) : undefined;
    const longerMs = Math.min(Math.max(2 * this.#retry.delayMs, FIRST_RETRY_MS), LONGEST_RETRY_MS);
    const delayMs = failure && isVerdict(failure) ? longerMs : 0;
    this.#retry = { at: this.#host.clock.now(), delayMs };

    const identities = this.#known ? [this.#known.helm.identity] : this.#ledger.unfinished;
    const left = isNeeded ? identities.flatMap((identity) => this.#ledger.page(identity).held) : [];
    const cause = failure?.message ?? `Set devices.${this.#host.name}.allow_writes, or put them back by hand.`;
    this.#stillSet = left.length > 0 ? `the hub's values may still be in ${describeHeld(left)}. ${cause}` : undefined;
  }

  async #putBack(): Promise<void> {
    const { port, helm } = await this.#connect();
    if (!helm.hasLeftovers) return;
    await (this.#policy.allowWrites ? helm.release(port) : helm.review(port));
  }

  #fault(): string | undefined {
    const control = this.#known?.port.control;
    return this.#policy.control === "command" && typeof control === "string" ? control : this.#rest?.reason;
  }

  #setElsewhere(): string | undefined {
    const missed = this.#ledger.unfinished.find((identity) =>
      identity !== this.#known?.helm.identity &&
      this.#host.clock.now() - this.#ledger.page(identity).savedAt < MISSED_FOR_MS
    );
    if (!missed) return undefined;
    return `${missed} is no longer this device, and the hub's values may still be in ` +
      `${describeHeld(this.#ledger.page(missed).held)}. Put them back by hand.`;
  }

  #announceExport(): void {
    if (this.#mayBeExporting()) this.#host.emit({ forced_discharge: 1 });
  }

  #mayBeExporting(): boolean {
    const identities = this.#known ? [this.#known.helm.identity] : this.#ledger.identities;
    return identities.map((identity) => this.#ledger.page(identity).exportEnds)
      .some((ends) => ends === "not yet" || this.#host.clock.now() < ends);
  }
}

/** Whether the inverter has answered, so that trying again soon would end the same way. */
function isVerdict(failure: DeviceError): boolean {
  return failure instanceof StandBack || (failure instanceof Refusal && !(failure instanceof Busy));
}

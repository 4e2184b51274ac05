// Keeps a battery's plan fresh, and turns it into the order for this moment.
import { isDeepStrictEqual } from "node:util";
import type { ConfiguredBattery } from "../../config/battery.ts";
import type { BaseHost } from "../../drivers/driver.ts";
import { expectedTopUps, type Outlook } from "../../energy/diverter/expected.ts";
import { type Abilities, ALL_ABILITIES, NORMAL } from "../../energy/planner/battery.ts";
import { isSameOrder } from "../../energy/planner/course.ts";
import { type Plan, planInSteps, type PlanSlot } from "../../energy/planner/plan.ts";
import { explainPlan } from "../../energy/planner/reasons.ts";
import type { Knowledge, PowerSlot } from "../../energy/planner/slots.ts";
import { type BatteryOverride, steer, type Steering } from "../../energy/planner/steering.ts";
import { messageOf } from "../../energy/text/errors.ts";
import { DAY, type Instant, MINUTE } from "../../energy/time.ts";
import type { HubSystem, Topics } from "../messages.ts";
import { finishPaced } from "../runtime/clock.ts";
import { Ledger } from "./ledger.ts";

/** The house as it is now. What an actor cannot tell, because it is restarting, is undefined. */
export interface Sighting {
  chargePct: number | undefined;
  outlook: Outlook | undefined;
  /** The plugs that are on whatever the sun does. */
  plugsFromGrid: string[];
}

/** What the planner works with. */
export interface PlannerParts {
  system: HubSystem;
  host: BaseHost;
  sight(battery: ConfiguredBattery): Promise<Sighting>;
  /** From four weeks back to the end of tomorrow. */
  knowledge(): Promise<Knowledge>;
}

/** The plan, and what has come of it. */
export interface PlanView {
  battery: ConfiguredBattery;
  abilities: Abilities;
  steering: Steering;
  slots: readonly PlanSlot[];
  saving: number | undefined;
  chargePct: number | undefined;
  override: BatteryOverride | undefined;
  status: Topics["batteryStatus"] | undefined;
}

/** Until an inverter says what it can do, it is told nothing. */
const NO_ABILITIES: Abilities = { modes: ["normal"], hold: "frozen" };

/** An order stands for this long while the next plan is made, so that the wait costs no write. */
const PATIENCE_MS = MINUTE;

/** A charge level that moves this far between two steps has been recalibrated. */
const LEAP_PCT = 5;

function outdatesPlan(before: Sighting, after: Sighting): boolean {
  const loadsOf = ({ plugsFromGrid, outlook }: Sighting): unknown[] => [
    plugsFromGrid,
    outlook?.loads.map(({ override }) => override),
  ];
  if (before.chargePct === undefined || after.chargePct === undefined) return true;
  return Math.abs(after.chargePct - before.chargePct) > LEAP_PCT || !isDeepStrictEqual(loadsOf(before), loadsOf(after));
}

/** The planner's state. It outlasts a restart of the actor, since an inverter tells its status only when that changes. */
export class Pilot {
  /** Goes on beside the mailbox, so that orders keep coming. It never rejects. */
  planning: Promise<void> | undefined;
  isOffGrid = false;
  readonly #parts: PlannerParts;
  readonly #ledger: Ledger;
  #battery: ConfiguredBattery;
  #status: Topics["batteryStatus"] | undefined;
  #sighting: Sighting = { chargePct: undefined, outlook: undefined, plugsFromGrid: [] };
  #steering: Steering = { order: NORMAL, reason: { kind: "no-plan" }, until: 0 };
  #plan: Plan | undefined;
  #isOutdated = true;
  #plannedAt: Instant = 0;
  #hasFailed = false;

  constructor(parts: PlannerParts, battery: ConfiguredBattery) {
    this.#parts = parts;
    this.#battery = battery;
    this.#ledger = new Ledger(parts.host);
  }

  /** Something that the plan was made from has changed. */
  outdate(): void {
    this.#isOutdated = true;
  }

  takeBattery(battery: ConfiguredBattery): void {
    if (battery.device !== this.#battery.device) this.#status = undefined;
    this.#battery = battery;
    this.outdate();
  }

  takeStatus(status: Topics["batteryStatus"]): void {
    if (status.device !== this.#battery.device) return;
    if (!isDeepStrictEqual(status.abilities, this.#status?.abilities)) this.outdate();
    this.#status = status;
  }

  takeOverride(override: BatteryOverride | undefined): void {
    this.#ledger.setOverride(override, this.#terms());
    this.outdate();
  }

  /** Looks at the house, starts a plan if one is due, and gives the order. `onPlanned` is called when that plan is made. */
  async step(signal: AbortSignal, onPlanned: () => void): Promise<void> {
    const sighting = await this.#parts.sight(this.#battery);
    if (outdatesPlan(this.#sighting, sighting)) this.outdate();
    this.#sighting = sighting;
    if (sighting.chargePct !== undefined && this.#isPlanDue()) {
      this.planning = this.#tryPlan(sighting.chargePct, signal).then(() => {
        this.planning = undefined;
        onPlanned();
      });
    }
    this.#steer();
    const { control, device } = this.#battery;
    if (control !== "command" || device === undefined) return;
    const { order, until } = this.#steering;
    this.#parts.system.bus.publish("batteryOrder", { device, order, until });
  }

  view(): PlanView {
    const { chargePct } = this.#sighting;
    const override = this.#ledger.overrideFor(this.#terms());
    const slots = chargePct === undefined || this.isOffGrid
      ? []
      : this.#plan?.slots.filter(({ to }) => to > this.#now()) ?? [];
    return {
      battery: this.#battery,
      abilities: this.#abilities(),
      steering: this.#steering,
      slots,
      saving: !override && slots.some(({ cost }) => cost !== undefined) ? this.#plan?.saving : undefined,
      chargePct,
      override,
      status: this.#status,
    };
  }

  #now(): Instant {
    return this.#parts.system.clock.now();
  }

  /** An override that was only advice must not become a command, nor go to another inverter. */
  #terms(): string {
    return `${this.#battery.control} ${this.#battery.device}`;
  }

  #abilities(): Abilities {
    return this.#status?.abilities ?? (this.#battery.control === "command" ? NO_ABILITIES : ALL_ABILITIES);
  }

  /** The plan's slots, if it was made in the present one. */
  #freshSlots(): readonly PlanSlot[] {
    const slots = this.#plan?.slots ?? [];
    const [first] = slots;
    return first && first.from <= this.#now() && this.#now() < first.to ? slots : [];
  }

  #isRecentlyTried(): boolean {
    return Math.abs(this.#now() - this.#plannedAt) < PATIENCE_MS;
  }

  #isPlanDue(): boolean {
    if (this.planning || this.#hasFailed && this.#isRecentlyTried()) return false;
    return this.#isOutdated || this.#freshSlots().length === 0;
  }

  #expectedLoads(): PowerSlot[] {
    const { outlook } = this.#sighting;
    const from = this.#now();
    const to = from + 2 * DAY;
    return outlook ? expectedTopUps(outlook, { from, to }) : [];
  }

  async #tryPlan(chargePct: number, signal: AbortSignal): Promise<void> {
    const { system: { log }, host } = this.#parts;
    const battery = this.#battery;
    this.#isOutdated = false;
    this.#plannedAt = this.#now();
    try {
      const knowledge = await this.#parts.knowledge();
      const steps = planInSteps({
        knowledge,
        battery,
        abilities: this.#abilities(),
        chargeWh: battery.capacityWh * chargePct / 100,
        order: this.#steering.order,
        plannedLoads: this.#expectedLoads(),
        holdsForLoads: battery.control === "command",
        changesLeft: this.#ledger.changesLeft,
      }, this.#plan?.groundwork);
      this.#plan = await finishPaced(steps, signal);
      this.#hasFailed = false;
      log.recovered(host.name);
    } catch (error) {
      this.#plan = undefined;
      this.#hasFailed = true;
      if (!signal.aborted) log.fault(host.name, `cannot plan, so the battery is left to itself: ${messageOf(error)}`);
    }
  }

  /** When the loads that run now should be done. Undefined if the battery need not be held for any. */
  #topUpEnd(): Instant | undefined {
    if (this.#battery.control !== "command" || this.#sighting.plugsFromGrid.length === 0) return undefined;
    let end = this.#now();
    for (const { from, to } of this.#expectedLoads()) if (from <= end) end = to;
    return end;
  }

  #steer(): void {
    const now = this.#now();
    const override = this.#ledger.overrideFor(this.#terms());
    const isChargeKnown = this.#sighting.chargePct !== undefined;
    const followsPlan = isChargeKnown && !this.isOffGrid && !override;
    if (followsPlan && this.planning && this.#isRecentlyTried()) return;

    const before = this.#steering;
    this.#steering = steer({
      now,
      battery: this.#battery,
      abilities: this.#abilities(),
      slots: this.#freshSlots(),
      isChargeKnown,
      isOffGrid: this.isOffGrid,
      topUpUntil: this.#topUpEnd(),
      override,
      inForce: before.order,
      changesLeft: this.#ledger.changesLeft,
    });
    const { order, reason } = this.#steering;
    if (isSameOrder(order, before.order)) return;
    if (reason.kind !== "by-hand") this.#ledger.countChangeTo(order);
    if (this.#battery.control === "command") this.#parts.host.note(`${order.mode}. ${explainPlan(reason, now)}.`);
  }
}

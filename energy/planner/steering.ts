// The order for this moment: the plan's, unless something in the house or the owner overrules it.
import type { Instant } from "../time.ts";
import { type Abilities, type Battery, type BatteryOrder, type Mode, NORMAL } from "./battery.ts";
import { isSameOrder } from "./course.ts";
import type { PlanSlot } from "./plan.ts";
import type { PlanReason } from "./reasons.ts";

/** The owner's own choice of mode. It always has an end. */
export interface BatteryOverride {
  mode: Mode;
  until: Instant;
}

/** An order, with its reason and when it is expected to end. */
export interface Steering {
  order: BatteryOrder;
  reason: PlanReason;
  until: Instant;
}

/** All that the order for this moment depends on. */
export interface Moment {
  now: Instant;
  battery: Battery;
  abilities: Abilities;
  /** The plan, from the slot that holds `now`. It is empty if there is no fresh one. */
  slots: readonly PlanSlot[];
  isChargeKnown: boolean;
  isOffGrid: boolean;
  /** Set while a load runs that the battery must not feed. */
  topUpUntil: Instant | undefined;
  override: BatteryOverride | undefined;
  inForce: BatteryOrder;
  changesLeft: number;
}

/** The modes that a battery has, and is allowed. */
export function allowedModes({ mayExport }: Battery, { modes }: Abilities): Mode[] {
  return modes.filter((mode) => mode !== "export" || mayExport);
}

/** The first slot with another order than the one given. */
export function nextChange(slots: readonly PlanSlot[], order: BatteryOrder): PlanSlot | undefined {
  return slots.find((slot) => !isSameOrder(slot.order, order));
}

/** Chooses the order for this moment. */
export function steer(moment: Moment): Steering {
  const { now, battery, override } = moment;
  if (moment.isOffGrid) return { order: NORMAL, reason: { kind: "off-grid" }, until: now };
  if (!moment.isChargeKnown) return { order: NORMAL, reason: { kind: "no-charge-level" }, until: now };
  if (override && allowedModes(battery, moment.abilities).includes(override.mode)) {
    const { mode, until } = override;
    const watts = mode === "charge" || mode === "export" ? battery.maxPowerW : 0;
    return { order: { mode, watts }, reason: { kind: "by-hand", mode, until }, until };
  }
  const wanted = planned(moment);
  const leavesNormal = wanted.order.mode !== "normal" && !isSameOrder(wanted.order, moment.inForce);
  // The day's last change is kept for the way back.
  if (leavesNormal && moment.changesLeft < 2) return { order: NORMAL, reason: { kind: "no-changes-left" }, until: now };
  return wanted;
}

function planned({ now, slots, topUpUntil, abilities }: Moment): Steering {
  const [slot] = slots;
  if (!slot) return { order: NORMAL, reason: { kind: "no-plan" }, until: now };
  if (topUpUntil !== undefined && needsHold(slot, abilities)) {
    return { order: { mode: "hold", watts: 0 }, reason: { kind: "top-up" }, until: Math.max(topUpUntil, slot.to) };
  }
  const until = nextChange(slots, slot.order)?.from ?? slots.at(-1)?.to ?? now;
  return { order: slot.order, reason: slot.reason, until };
}

/** A frozen hold would also refuse the sun, so it is left out where that should cover the load. */
function needsHold({ order, solarW = 0, loadW = 0, plannedW }: PlanSlot, { modes, hold }: Abilities): boolean {
  if (order.mode === "hold" || order.mode === "charge" || !modes.includes("hold")) return false;
  return hold !== "frozen" || solarW <= loadW + plannedW;
}

import type { Mode } from "../../../energy/planner/battery.ts";
import { type Instant, MINUTE } from "../../../energy/time.ts";
import type { Command, ControlPolicy, ControlTable } from "../../battery_control.ts";
import type { Wanted } from "./helm.ts";
import type { Witness } from "./witness.ts";

/** What is to be done about an order. A doubt is no fault. */
export type Ruling =
  | { kind: "command"; wanted: Wanted; command: Command }
  | { kind: "normal"; doubt?: string };

/** An order is still followed this long after its end, while the next is worked out. */
const GRACE_MS = MINUTE;

/** A mode's command, if the config allows it. Advice writes nothing, so it can use the commands that stay. */
export function commandFor({ commands }: ControlTable, policy: ControlPolicy, mode: Mode): Command | undefined {
  const command = mode === "normal" ? undefined : commands[mode];
  const isBarred = command && "stays" in command && policy.control === "command" && !policy.lastingCommands;
  return isBarred ? undefined : command;
}

function inDoubt(reason: string): Ruling {
  return { kind: "normal", doubt: `The battery is left to itself, because ${reason}` };
}

/** Decides how far an order is safe to follow. */
export class Caution {
  /** The owner's highest charge level, once it has been read for this charge. */
  fullPct = Infinity;
  /** The mode that has run up against a charge level. It is not taken up again until the order changes. */
  #spentMode: Mode | undefined;

  constructor(readonly policy: ControlPolicy, readonly witness: Witness) {}

  rule(wanted: Wanted | undefined, table: ControlTable, now: Instant): Ruling {
    const { policy, witness: { seen, isOffGrid } } = this;
    if (wanted?.order.mode !== this.#spentMode) this.#spentMode = undefined;
    if (wanted?.order.mode !== "charge") this.fullPct = Infinity;
    const mayWrite = policy.control === "command" && policy.allowWrites;
    if (!mayWrite || !wanted || wanted.order.mode === "normal") return { kind: "normal" };

    const { mode, watts } = wanted.order;
    const command = commandFor(table, policy, mode);
    const isCurrent = now < wanted.until + GRACE_MS;
    const isPossible = mode === "charge" || mode === "export" ? watts >= 1 : watts === 0;
    if (isOffGrid) return inDoubt("the house is off the grid.");
    if (!seen) return inDoubt("its power or charge level is not known.");
    if (!command) return inDoubt(`it cannot be told to ${mode}.`);
    if (!isCurrent) return inDoubt("the order has run out.");
    if (!isPossible) return inDoubt(`${watts} W is no power for ${mode}.`);

    if (this.#isSpent(mode, seen.batteryPct)) this.#spentMode = mode;
    if (!this.#spentMode) return { kind: "command", wanted, command };
    const hold = mode === "charge" ? commandFor(table, policy, "hold") : undefined;
    if (!hold) return { kind: "normal" };
    return { kind: "command", wanted: { ...wanted, order: { mode: "hold", watts: 0 } }, command: hold };
  }

  #isSpent(mode: Mode, batteryPct: number): boolean {
    if (mode === "export") return batteryPct <= this.policy.reservePct;
    return mode === "charge" && batteryPct >= this.fullPct;
  }
}

// What must outlive the process for each plug. It is stored as JSON, so its keys stay as they are.
import { type Instant, MINUTE } from "../time.ts";
import type { CarChoice } from "./car/choice.ts";
import { NEW_PLUG, type PlugMemory } from "./plug_memory.ts";
import type { Usage } from "./rule_day.ts";
import type { Override } from "./situation.ts";

/** The owner's override, whether the hub still has to see the plug off, when its rest began, its day so far, and any lock-out. */
export interface KeptPlug {
  override?: Override | undefined;
  owedOff?: boolean | undefined;
  offSince?: Instant | undefined;
  usage?: Usage | undefined;
  lockedOutAt?: Instant | undefined;
  car?: CarChoice | undefined;
}

// Each change is a flush to disk, so a running load's usage is kept by the minute, and less often where nothing needs it.
const STEP_WITH_LIMIT_MS = MINUTE;
const STEP_WITHOUT_LIMIT_MS = 10 * MINUTE;

/** A plug's memory after a restart. */
export function restoredPlug({ owedOff = false, offSince, usage }: KeptPlug): PlugMemory {
  return { ...NEW_PLUG, state: { kind: "no-orders", since: offSince }, owedOff, progress: { usage } };
}

/** What to keep of a plug now. `stored` is what was kept last time. */
export function keptPlug(
  plug: PlugMemory,
  overruling: Pick<KeptPlug, "override" | "lockedOutAt" | "car">,
  stored: KeptPlug = {},
): KeptPlug {
  return {
    ...overruling,
    owedOff: plug.owedOff,
    offSince: plug.state.kind === "on" ? undefined : plug.state.since,
    usage: isWorthStoring(plug, stored) ? plug.progress.usage : stored.usage,
  };
}

function isWorthStoring({ state, progress: { day, usage } }: PlugMemory, stored: KeptPlug): boolean {
  if (!usage || !stored.usage || usage.until !== stored.usage.until) return true;
  if (usage.plan?.madeAt !== stored.usage.plan?.madeAt) return true;
  const wasStoredOn = stored.offSince === undefined;
  if (state.kind !== (wasStoredOn ? "on" : "off")) return true;
  const ranMs = usage.ms + usage.unseenMs - stored.usage.ms - stored.usage.unseenMs;
  const hasLimit = day?.rule.dailyCap !== undefined || day?.rule.guarantee !== undefined;
  return ranMs >= (hasLimit ? STEP_WITH_LIMIT_MS : STEP_WITHOUT_LIMIT_MS);
}

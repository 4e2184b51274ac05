// The owner's own choice for a plug, which beats its rule.
import { type Instant, MINUTE } from "../time.ts";
import type { Decision, Override, Situation } from "./situation.ts";

/** Switches a plug as the owner chose, until that choice runs out. */
export function byHand(override: Override | undefined, now: Instant): Decision | undefined {
  if (!override || hasRunOut(override, now)) return undefined;
  const { on, until } = override;
  return { on, reason: { kind: "manual", on, until } };
}

/** The overrides that still stand: those that have not run out, on plugs that are still there. */
export function currentOverrides(
  overrides: Situation["overrides"],
  plugs: Situation["plugs"],
  now: Instant,
): Map<string, Override> {
  const current = new Map<string, Override>();
  for (const [plug, given] of overrides) {
    const override = followingClock(given, now);
    if (plugs.has(plug) && !hasRunOut(override, now)) current.set(plug, override);
  }
  return current;
}

function hasRunOut({ until }: Override, now: Instant): boolean {
  return until !== undefined && now >= until;
}

/** If the clock is set back, an hour's boost starts again. It must not last until the clock catches up. */
function followingClock(override: Override, now: Instant): Override {
  const { since, until } = override;
  if (since === undefined || until === undefined || now >= since - MINUTE) return override;
  return { ...override, since: now, until: now + until - since };
}

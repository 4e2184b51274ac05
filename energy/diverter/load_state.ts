import type { Instant } from "../time.ts";
import type { Decision } from "./situation.ts";

/** Why a load is on. A run at a low price, or a car's minimum, counts as a top-up: it too is meant to draw on the grid. */
export type Cause = "surplus" | "top-up" | "hand";

/**
 * What the hub has ordered a load to be. Its plug may not have followed yet. `since` is when the hub last switched it,
 * and is undefined if it has never had to. A plug with no orders has no rule, or the hub has only just started.
 */
export type LoadState =
  | { kind: "no-orders"; since: Instant | undefined }
  | { kind: "off"; since: Instant | undefined }
  | { kind: "on"; since: Instant | undefined; cause: Cause };

/** The state that a decision puts a load in. */
export function stateAfter({ on, reason }: Decision, since: Instant | undefined): LoadState {
  if (on === undefined) return { kind: "no-orders", since };
  if (!on) return { kind: "off", since };
  if (reason.kind === "manual") return { kind: "on", since, cause: "hand" };
  const isFromGrid = reason.kind === "topping-up" || reason.kind === "low-price" || reason.kind === "minimum";
  return { kind: "on", since, cause: isFromGrid ? "top-up" : "surplus" };
}

/** Whether a load is on whatever the sun does: for a top-up, at a low price or by hand. */
export function isOnFromGrid(state: LoadState): boolean {
  return state.kind === "on" && state.cause !== "surplus";
}

/** Whether the owner has switched a load on. */
export function isOnByHand(state: LoadState): boolean {
  return state.kind === "on" && state.cause === "hand";
}

// What the outputs that pass on the hub's events as JSON have in common.
import { iso } from "../../energy/time.ts";
import { listOf, oneOf } from "../options.ts";
import type { HubEvent } from "../output.ts";

/** The option that chooses events. */
export const eventKinds = listOf(oneOf<HubEvent["kind"]>("reading", "minute", "switch", "alert"));

/** An event as one line of JSON. The time comes first, where a log server looks for it. */
export function eventJson({ time, ...rest }: HubEvent): string {
  return JSON.stringify({ time: iso(time), ...rest });
}

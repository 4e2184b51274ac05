// Whether a unit, as its owner has set it up, may be started.
import { type Model, type Settings, THOR_9S } from "./replies.ts";

/** The keys of the config that have a say in it. */
export interface MypvLimits {
  element_watts?: number | undefined;
  allow_no_timer: boolean;
}

const HTTP_CONTROL = 1;

/** What to tell the owner of a unit that `ignoresCommands`. */
export const CONTROL_ADVICE = "the heater's control type is not HTTP, so it answers the hub's commands and ignores " +
  "them. Set the control type to HTTP, in the control settings on its own page or display.";

/** What to tell the owner of a unit that does not give its control type. */
export const UNKNOWN_CONTROL_ADVICE = "the heater does not show its settings, so the hub cannot tell whether it " +
  "obeys. Check on its own page that the control type is HTTP, and that it has a power timeout.";

/** Whether the unit is known to follow something other than HTTP. */
export function ignoresCommands({ controlType }: Settings): boolean {
  return controlType !== undefined && controlType !== HTTP_CONTROL;
}

/** The reason, with its cure, if there is one. */
export function whyNotStart(model: Model, settings: Settings, limits: MypvLimits, device: string): string | undefined {
  if (ignoresCommands(settings)) return CONTROL_ADVICE;
  if (limits.element_watts !== undefined && model !== THOR_9S) {
    return `this is an ${model.name}, and only a 9s needs its commands scaled. Remove devices.${device}.element_watts.`;
  }
  const hasNoTimeout = settings.timeoutMs === 0 || (settings.timeoutMs === undefined && model === THOR_9S);
  if (!hasNoTimeout || limits.allow_no_timer) return undefined;
  return "the heater reports no power timeout, so it would stay on if the hub died. Set one on its own page. " +
    `If it has none, and you accept that, set devices.${device}.allow_no_timer to true.`;
}

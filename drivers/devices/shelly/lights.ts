// What a dimmer's replies hold beyond those of a relay. Shelly calls any dimmer or 0-10 V output a light.
import { z } from "zod";
import { label, measured, readJson } from "../../loose_json.ts";
import type { DimmerState } from "../../wire/plugs/dimmer.ts";

/** The longest fade that a Shelly's own settings can put on a command. */
const LONGEST_SET_FADE_S = 5;

const brightness = z.number().min(0).max(100);

/** One of a Gen1's `lights`. Undefined for one with colours. */
export const gen1Light = z.object({
  ison: z.boolean(),
  brightness,
  timer_remaining: measured,
  red: z.never().optional(),
})
  .optional().catch(undefined);

const fade = z.object({ target: z.object({ output: z.boolean(), brightness }).partial(), duration: z.number() });

/** The output of a later one. It is read back in the middle of its fade, so a short fade counts as done. */
export const rpcOutput = z.object({ output: z.boolean(), brightness, transition: fade.optional().catch(undefined) })
  .transform(({ output, brightness, transition }): DimmerState => {
    const target = transition && transition.duration <= LONGEST_SET_FADE_S ? transition.target : {};
    return { on: target.output ?? output, levelPct: target.brightness ?? brightness };
  });

/** What a light does after a power cut, such as `off` or `restore_last`, from its settings of either generation. */
export function powerOnStateIn(body: string): string | undefined {
  const settings = readJson(z.object({ initial_state: label, default_state: label }), body);
  return settings?.initial_state ?? settings?.default_state;
}

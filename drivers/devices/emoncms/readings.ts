import { isFieldName, type Reading, screen } from "../../../energy/fields.ts";
import type { Instant } from "../../../energy/time.ts";
import type { Posted, Values } from "../../driver.ts";
import { type NameMap, rename } from "../push/names.ts";
import { isStorable } from "../push/readings.ts";
import type { Frame } from "./frames.ts";

/** Turns one node's frames into readings. One with an impossible time is left out, so that it holds up no others. */
export function readFrames(frames: readonly Omit<Frame, "node">[], now: Instant, map?: NameMap): Posted {
  const readings: Reading[] = [];
  const skipped = new Set<string>();
  for (const { time, inputs } of frames) {
    const screened = screen(map ? rename(inputs, map) : asFields(inputs));
    for (const name of screened.skipped) skipped.add(name);
    if (!isStorable(time, now)) skipped.add("time");
    else if (Object.keys(screened.fields).length > 0) readings.push({ time, fields: screened.fields });
  }
  return { readings, skipped: [...skipped] };
}

/** Without a map, `realPower` is stored as `real_power`, and `1` as `input_1`. */
function asFields(inputs: Values): Values {
  return Object.fromEntries(
    Object.entries(inputs).map(([name, value]) => {
      const snake = name.replace(/([a-z])([A-Z])/g, "$1_$2").toLowerCase().replace(/[^a-z0-9]+/g, "_").slice(0, 48);
      return [isFieldName(snake) && snake !== "time" ? snake : `input_${snake}`.slice(0, 48), value];
    }),
  );
}

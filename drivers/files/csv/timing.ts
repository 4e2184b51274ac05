// Which clock a file's times are on, and which end of an interval they mark.
import { isTimeZone } from "../../../energy/calendar/calendar.ts";
import { Zone } from "../../../energy/calendar/zone.ts";
import { DAY } from "../../../energy/time.ts";
import type { FileOptions } from "../../import.ts";
import type { Stamp } from "./times.ts";
import { wordsOf } from "./units.ts";

/** How a file's times are meant. */
export interface Timing {
  /** The clock of the times that give no offset. */
  zone: Zone;
  /** The clock whose midnights a row for each day would go by. */
  dayZone: Zone;
  home: Zone;
  stamps: "start" | "end";
  /** Its times are instants, not readings of a wall clock. */
  hasOffsets?: boolean;
}

const NAMED_OFFSET = /(?<![a-z])(?:utc|gmt)(?: ?([+-])(\d\d?)(?::?(\d\d))?)?(?![a-z])/i;
const ENDING = /\b(end|ends|ending|ended|until|ende|bis|eind|endtime)\b|^to\b/;

/** The timing of a format that is always on one clock. Flags come first. */
export function timingIn(zoneName: string | undefined, options: FileOptions): Timing {
  const isZoneGiven = options.isZoneGiven ?? options.timezone !== options.homeZone;
  const zone = Zone.named(isZoneGiven ? options.timezone : zoneName ?? options.timezone);
  return { zone, dayZone: zone, home: Zone.named(options.homeZone), stamps: options.stamps ?? "start" };
}

/** The timing that the headers of a table's time columns give, as `Interval end (UTC)` does. Flags come first. */
export function timingOf(timeNames: readonly string[], firstStamp: Stamp | undefined, options: FileOptions): Timing {
  const headers = timeNames.join(" ").replace(/([a-z])([A-Z])/g, "$1 $2");
  const timing = timingIn(zoneNamedIn(headers), options);
  const hasOffsets = firstStamp !== undefined && !firstStamp.isWall;
  const startsAtUtcMidnight = hasOffsets && firstStamp.ms % DAY === 0;
  const endsIntervals = ENDING.test(wordsOf(headers).join(" "));
  return {
    ...timing,
    hasOffsets,
    dayZone: startsAtUtcMidnight ? Zone.named("UTC") : timing.zone,
    stamps: options.stamps ?? (endsIntervals ? "end" : "start"),
  };
}

function zoneNamedIn(header: string): string | undefined {
  // "GMT/BST" is how British files say local time.
  const match = /\b(bst|local)\b/i.test(header) ? null : NAMED_OFFSET.exec(header);
  if (!match) return undefined;
  const [, sign, hours = "", minutes = "00"] = match;
  const name = sign ? `${sign}${hours.padStart(2, "0")}:${minutes}` : "UTC";
  return isTimeZone(name) ? name : undefined;
}

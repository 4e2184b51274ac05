// Which clock a file's times are on, and which end of an interval they mark.
import { isTimeZone } from "../../../energy/calendar/calendar.ts";
import { Zone } from "../../../energy/calendar/zone.ts";
import { DAY } from "../../../energy/time.ts";
import type { FileOptions } from "../../import.ts";
import type { Table } from "./table.ts";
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
/** Files use these both for a fixed offset and for a place's clock all year, so they settle nothing. */
const ABBREVIATION = /\b([ECMP][SD]T|[CEW]ES?T|A[ECW][SD]T|NZ[SD]T|MES?Z)\b/;

/** A title that is about the rows' clock, unlike one that says when the file was made. */
const ABOUT_TIMES = /\b(times|timestamps?|time ?zone)\b\D*\b(utc|gmt)/i;
const ENDING = /\b(end|ends|ending|ended|until|ende|bis|eind|endtime)\b|^to\b/;

/** The timing of a format that is always on one clock. Flags come first. */
export function timingIn(zoneName: string | undefined, options: FileOptions): Timing {
  const isZoneGiven = options.isZoneGiven ?? options.timezone !== options.homeZone;
  const zone = Zone.named(isZoneGiven ? options.timezone : zoneName ?? options.timezone);
  return { zone, dayZone: zone, home: Zone.named(options.homeZone), stamps: options.stamps ?? "start" };
}

/** The timing that the headers of a table's time columns give, as `Interval end (UTC)` does. Flags come first. */
export function timingOf(
  table: Table,
  firstStamp: Stamp | undefined,
  options: FileOptions,
  notes: Set<string>,
): Timing {
  const timeNames = table.timeCells.map((cell) => table.names[cell] ?? "");
  const headers = timeNames.join(" ").replace(/([a-z])([A-Z])|(UTC|GMT)([A-Z][a-z])/g, "$1$3 $2$4");
  const timing = timingIn(zoneNamedIn(headers) ?? zoneInColumn(table) ?? zoneInTitles(table), options);
  const hasOffsets = firstStamp !== undefined && !firstStamp.isWall;
  const [abbreviation] = ABBREVIATION.exec(headers) ?? [];
  if (abbreviation && !hasOffsets && !options.isZoneGiven) {
    notes.add(`Its times are marked ${abbreviation}, and are read as ${options.timezone}. --timezone changes that`);
  }
  const startsAtUtcMidnight = hasOffsets && firstStamp.ms % DAY === 0;
  const endsIntervals = ENDING.test(wordsOf(headers).join(" "));
  return {
    ...timing,
    hasOffsets,
    dayZone: startsAtUtcMidnight ? Zone.named("UTC") : timing.zone,
    stamps: options.stamps ?? (endsIntervals ? "end" : "start"),
  };
}

function zoneInColumn({ names, rows }: Table): string | undefined {
  const cell = names.findIndex((name) => /^(time[ _]?zone|tz)$/i.test(name));
  const zones = new Set(rows.flatMap((row) => row[cell] || []));
  const [zone = ""] = zones;
  // GMT in a column is British winter time, and turns to BST further down.
  if (zones.size !== 1 || zone === "GMT") return undefined;
  return zoneNamedIn(zone) ?? (zone.includes("/") && isTimeZone(zone) ? zone : undefined);
}

/** An offset there is often that of the day of the download, so only UTC counts. */
function zoneInTitles({ titles = [] }: Table): string | undefined {
  return titles.filter((title) => ABOUT_TIMES.test(title)).map(zoneNamedIn).find((zone) => zone === "UTC");
}

function zoneNamedIn(header: string): string | undefined {
  // "GMT/BST" is how British files say local time.
  const match = /\b(bst|local)\b/i.test(header) ? null : NAMED_OFFSET.exec(header);
  if (!match) return undefined;
  const [, sign, hours = "", minutes = "00"] = match;
  const name = sign ? `${sign}${hours.padStart(2, "0")}:${minutes}` : "UTC";
  return isTimeZone(name) ? name : undefined;
}

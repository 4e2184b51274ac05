// DSMR 2.2 and 3 send no CRC, so all else that can show damage has to be looked at.
import type { Found, Telegram } from "./finder.ts";
import { EXPORT_COUNTER, EXPORT_POWER, IMPORT_COUNTER, IMPORT_POWER, METER_TIME, textAt, valuesOf } from "./values.ts";

/** Only the meters that send a CRC have these: the Dutch version, the Belgian version and the time. */
const LATER_CODES = ["1-3:0.2.8", "0-0:96.1.4", METER_TIME];

/** A gas reading has a line to itself, with no code. */
const DATA_LINE = /^(\d+-\d+:\d+\.\d+\.\d+)?(\([\w .:*-]*\))+$/;

/** The lines of a group are written to the same width, so one that differs has lost or gained a character. */
const ALIKE = [
  [IMPORT_POWER, EXPORT_POWER],
  [IMPORT_COUNTER + 1, IMPORT_COUNTER + 2, EXPORT_COUNTER + 1, EXPORT_COUNTER + 2],
];

/** These meters go up to three phases of 80 A. */
const MOST_W = 60_000;

/** Decides which of one meter's telegrams may do without a CRC. */
export class CrcGuard {
  #hasSentCrc = false;

  /** Gives back what was found, but as damaged if it is a telegram with no CRC that cannot be trusted. */
  vet(found: Found): Found {
    if (found.kind !== "telegram") return found;
    const { telegram } = found;
    if (telegram.hasCrc) {
      this.#hasSentCrc = true;
      return found;
    }
    const isLaterMeter = this.#hasSentCrc || LATER_CODES.some((code) => textAt(telegram, code) !== undefined);
    const why = isLaterMeter ? "its CRC is missing" : flawIn(telegram);
    return why ? { kind: "damaged", why } : found;
  }
}

function flawIn(telegram: Telegram): string | undefined {
  if (!telegram.lines.every((line) => DATA_LINE.test(line))) return "a line is garbled";
  if (!ALIKE.flat().every((code) => isSentOnce(telegram, code))) return "a line is missing or doubled";
  if (!ALIKE.every((codes) => areWrittenAlike(telegram, codes))) return "a figure is garbled";
  const { grid_w: gridW } = valuesOf(telegram);
  return gridW !== undefined && Math.abs(gridW) <= MOST_W ? undefined : "its power is impossible";
}

function isSentOnce({ lines }: Telegram, code: string): boolean {
  return lines.filter((line) => line.startsWith(`${code}(`)).length === 1;
}

function areWrittenAlike(telegram: Telegram, codes: readonly string[]): boolean {
  const shapes = codes.map((code) => textAt(telegram, code)?.replace(/\d/g, "0"));
  return new Set(shapes).size === 1;
}

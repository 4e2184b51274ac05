// SunSpec's types. Each has a pattern that means "no value", which a point may show at any time.
import { tidy } from "../../../energy/fields.ts";
import { toBytes } from "../../wire/modbus/messages.ts";
import { type RegisterReader, words } from "../../wire/registers.ts";

/** The reader of one type, at an address or at an offset in a model. */
export type PointType = (at: number) => RegisterReader;

const MOST_SCALE_FACTOR = 10;

/** SolarEdge marks an unset float with the lowest one that there is, where others use NaN. */
const MOST_FLOAT = 1e30;

/** An unsigned word, or a code. */
export function uint16(at: number): RegisterReader {
  return pointOf(at, 1, (word) => word === 0xffff ? undefined : word);
}

/** A signed word. */
export function int16(at: number): RegisterReader {
  return pointOf(at, 1, (word) => word === 0x8000 ? undefined : word << 16 >> 16);
}

/** Two unsigned words. */
export function uint32(at: number): RegisterReader {
  return unsigned(at, 2);
}

/** Two signed words. */
export function int32(at: number): RegisterReader {
  return pointOf(at, 2, (high, low) => high === 0x8000 && low === 0 ? undefined : high << 16 | low);
}

/** A counter of two words. */
export function acc32(at: number): RegisterReader {
  return counter(uint32(at));
}

/** A counter of four words. */
export function acc64(at: number): RegisterReader {
  return counter(unsigned(at, 4));
}

/** A float. */
export function float32(at: number): RegisterReader {
  return pointOf(at, 2, toFloat);
}

/** A float with its low word first, which only makers' own registers have. */
export function float32LowFirst(at: number): RegisterReader {
  return pointOf(at, 2, (low, high) => toFloat(high, low));
}

/** A counter that shows 0 is not counting. */
export function counter(point: RegisterReader): RegisterReader {
  return (registers) => point(registers) || undefined;
}

/** A point times ten to the power of its scale factor. Without a sound scale factor there is no value. */
export function scaled(point: RegisterReader, scaleFactorAt: number): RegisterReader {
  return (registers) => {
    const value = point(registers);
    const scaleFactor = int16(scaleFactorAt)(registers);
    if (value === undefined || scaleFactor === undefined) return undefined;
    return Math.abs(scaleFactor) > MOST_SCALE_FACTOR ? undefined : tidy(value * 10 ** scaleFactor);
  };
}

/** Text up to its first zero byte, with only what can be printed. */
export function text(at: number, count: number): RegisterReader<string> {
  return pointOf(at, count, (...found) => {
    const [untilZero = ""] = toBytes(found).toString("latin1").split("\0");
    return untilZero.replace(/[^ -~]/g, "").trim() || undefined;
  });
}

function pointOf<T>(at: number, count: number, read: (...words: number[]) => T | undefined): RegisterReader<T> {
  return (registers) => words(at, count, read)(registers);
}

function unsigned(at: number, count: number): RegisterReader {
  return pointOf(at, count, (...found) => {
    if (found.every((word) => word === 0xffff)) return undefined;
    return found.reduce((value, word) => value * 0x10000 + word);
  });
}

function toFloat(high: number, low: number): number | undefined {
  const value = toBytes([high, low]).readFloatBE();
  return Math.abs(value) < MOST_FLOAT ? tidy(value) : undefined;
}

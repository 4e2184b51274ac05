// Tells a junk register in a sound record from a record that is junk throughout, most of which looks sound.
import type { Values } from "../../driver.ts";

/** A record that must not be stored. The text finishes the sentence "it sent nonsense: …". */
export interface Nonsense {
  nonsense: string;
}

/** The values that are possible, and the names of the others. */
export interface Sifted {
  values: Values;
  junk: string[];
}

/** What the owner can do about a junk register. */
export const JUNK_ADVICE = "The rest is stored. If its own display is wrong too, ask your installer.";

const RANGES: readonly [name: RegExp, least: number, most: number][] = [
  [/_w$/, -250_000, 250_000],
  [/_total_wh$/, 0, 1e10],
  [/_hz$/, 0, 70],
  [/^grid_(l\d_)?v$/, 0, 1000],
  [/^(pv\d|battery)_v$/, 0, 1600],
  [/_c$/, -60, 200],
  [/_pct$/, 0, 100],
];

/** More impossible values than this are no accident of one sensor. */
const MOST_JUNK = 2;

/** Where a record shows mains. An SPF with no grid still has its own output. */
const MAINS = [["grid_v", "grid_hz"], ["grid_l1_v", "meter_hz"], ["output_v", "output_hz"]] as const;

function isImpossible(name: string, value: number): boolean {
  return RANGES.some(([pattern, least, most]) => pattern.test(name) && (value < least || value > most));
}

/** Whether a power's two registers spell part of a serial, as when a gateway gives the reply to an earlier request. */
function isText(name: string, value: number): boolean {
  const bytes = [24, 16, 8, 0].map((shift) => Math.round(value * 10) >> shift & 0xff);
  return name.endsWith("_w") && /^[A-Z\d]{4}$/.test(String.fromCharCode(...bytes));
}

/** Whether mains is where the map says, which no wrong map shows. One of its two registers may be the junk. */
export function showsMains(values: Values, junk: readonly string[] = []): boolean {
  return MAINS.some(([voltsName, hertzName]) => {
    const { [voltsName]: volts = 0, [hertzName]: hertz = 0 } = values;
    const hasVolts = volts >= 80 && volts <= 500;
    const hasHertz = hertz >= 45 && hertz <= 65;
    return hasVolts ? hasHertz || junk.includes(hertzName) : hasHertz && junk.includes(voltsName);
  });
}

/** Drops a record's impossible values if the rest bears the map out. Otherwise they condemn the record. */
export function sift(values: Values): Sifted | Nonsense {
  const known = Object.entries(values).filter((entry): entry is [string, number] => entry[1] !== undefined);
  const impossible = known.filter(([name, value]) => isImpossible(name, value));
  const junk = impossible.map(([name]) => name);
  if (junk.length === 0) return { values, junk };

  const holdsText = impossible.some(([name, value]) => isText(name, value));
  if (junk.length > MOST_JUNK || holdsText || !showsMains(values, junk)) {
    return { nonsense: impossible.slice(0, MOST_JUNK + 1).map(([name, value]) => `${name} is ${value}`).join(", ") };
  }
  return { values: Object.fromEntries(known.filter(([name]) => !junk.includes(name))), junk };
}

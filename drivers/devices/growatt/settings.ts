// The few holding registers that the hub writes as settings, and those that nothing may write through it.
import { local, parseTime } from "../../../energy/calendar/calendar.ts";
import { type Clock, SECOND } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";
import { oneOf } from "../../options.ts";
import { BadSetting, type Holdings, type NamedSetting, numberAt, parseSetting } from "../../settings.ts";
import { block } from "../../wire/registers.ts";
import type { Family } from "./families.ts";
import { inverterClock } from "./identity.ts";

/** An inverter as its settings reach it. The link keeps the pause between requests. */
export interface Inverter extends Holdings {
  clock: Clock;
  timeZone: string;
}

/** The holding register of the power limit, on every family but the SPF. */
export const POWER_LIMIT = 3;

const CLOCK = 45;
const CLOCK_UNITS = ["year", "month", "day", "hour", "minute", "second"] as const;
const CLOSE_ENOUGH_MS = 10 * SECOND;

async function readClock(inverter: Inverter): Promise<string> {
  return inverterClock(block(CLOCK, await inverter.read(CLOCK, CLOCK_UNITS.length)))!;
}

async function isOnTime(inverter: Inverter): Promise<boolean> {
  const time = parseTime(await readClock(inverter), "UTC") ?? Infinity;
  const now = local(inverter.clock.now(), inverter.timeZone);
  return Math.abs(time - now.epochMilliseconds - now.offsetNanoseconds / 1e6) <= CLOSE_ENOUGH_MS;
}

const clock: NamedSetting<Inverter> = {
  summary: "The inverter's own clock: now sets it to the hub's local time",
  read: readClock,
  async write(inverter, text): Promise<void> {
    parseSetting(oneOf("now"), text);
    if (await isOnTime(inverter)) return;
    const wanted = (i: number): number => local(inverter.clock.now(), inverter.timeZone)[CLOCK_UNITS[i]!];
    // It takes one register at a time. With the seconds first, both clocks turn the minute together from then on.
    await inverter.write(CLOCK + 5, [wanted(5)]);
    const held = await inverter.read(CLOCK, 5);
    for (const [i, value] of held.entries()) {
      // The year is written with two digits, and reads back with four.
      if (value !== wanted(i)) await inverter.write(CLOCK + i, [wanted(i) % 100]);
    }
    if (!await isOnTime(inverter)) throw new DeviceError("the inverter took the time, but its clock shows another.");
  },
};

/** Every named setting, for `Driver.settings`. */
export const SETTINGS: Readonly<Record<string, NamedSetting<Inverter>>> = {
  power_limit_pct: numberAt(POWER_LIMIT, 0, 100, "The most that the inverter puts out, in percent of its rating"),
  clock,
};

/** A family's settings. An SPF has a timer where the others have the power limit, and an unknown family may too. */
export function settingsOf(family: Family | undefined): Readonly<Record<string, NamedSetting<Inverter>>> {
  return family === undefined || family === "spf" ? {} : SETTINGS;
}

/** From here up, even a read can cut an SPF's output. */
const FIRST_RISKY = 30_000;

const SAFETY: readonly [first: number, last: number, guards: string][] = [
  [0, 1, "the on/off switch and the grid code's functions"],
  [22, 22, "the link's speed"],
  [30, 30, "the link's address"],
  [31, 33, "firmware updates and resets"],
  [52, 80, "grid protection"],
  [122, 123, "the export limit"],
  [FIRST_RISKY, 0xffff, "remote control"],
];

/** What a run of holding registers guards, if any of them is a safety register. Those are never written. */
export function safetyRole(first: number, count = 1): string | undefined {
  return SAFETY.find(([from, to]) => first <= to && first + count > from)?.[2];
}

/** Throws a `BadSetting` for a read that could harm the inverter. */
export function refuseRiskyRead(family: Family | undefined, first: number, count: number): void {
  if (first + count <= FIRST_RISKY || (family !== undefined && family !== "spf")) return;
  throw new BadSetting(`Registers from ${FIRST_RISKY} up are not read here, since that can cut an SPF's output.`);
}

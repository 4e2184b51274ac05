// Commands for an inverter that has only daily slots, which run by its own clock.
import { DAY, type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import type { Ask, ControlTable, LastingCommand, Registers, Write } from "../../battery_control.ts";
import { StandBack } from "./access.ts";

/** The first and the last minute of a slot, counted from midnight. It may cross midnight. */
export interface Slot {
  first: number;
  last: number;
}

/** An inverter's day as the owner has it. */
export interface Diary {
  /** What to add to an instant for the inverter's own time, read as UTC. It covers a wrong clock and any zone. */
  aheadMs: number;
  /** The owner's slots that are switched on. */
  taken: readonly Slot[];
}

/** What a maker with slots declares. */
export interface SlotFacts<Found extends Diary> {
  /** Without this, a slot ends at midnight, and the next check of the command starts another. */
  crossesMidnight: boolean;
  /** Reads the inverter before each command, while it is as the owner had it. Gives a sentence if it cannot take one. */
  survey(registers: Registers): Promise<Found | string>;
  commands: {
    [Mode in keyof ControlTable["commands"]]: (found: Found, slot: Slot, ask: Ask) => readonly Write[];
  };
}

/** Finishes "If the hub dies, …". */
export const SLOT_STAYS = "its slot ends on time, but runs again every day, and the powers and levels that go with " +
  "it stay set, until the hub is started again";

const DAY_MINUTES = DAY / MINUTE;

/** The table of a maker with slots. A hold sends all of the sun to the battery, so it suits only the night. */
export function slotControl<Found extends Diary>(facts: SlotFacts<Found>): ControlTable {
  let found: Found | string = "its slots have not been read.";
  const commands = Object.entries(facts.commands).map(([mode, writes]): [string, LastingCommand] => [mode, {
    stays: SLOT_STAYS,
    writes(ask) {
      if (typeof found === "string") throw new StandBack(found);
      return writes(found, slotFor(ask, found, facts.crossesMidnight), ask);
    },
  }]);
  return {
    hold: "frozen",
    commands: Object.fromEntries(commands),
    // By way of NORMAL, each mode starts from the owner's own slots, and fits in one job on a slow link.
    lingersMs: SECOND,
    async obstacle(registers) {
      found = await facts.survey(registers);
      return typeof found === "string" ? found : undefined;
    },
  };
}

/** The words that refuse an inverter whose clock shows no date. */
export function clockIsUnset(deviceName: string): string {
  return `its clock is not set, so a slot might never end. Run \`settings ${deviceName} clock now\`.`;
}

/** The shortest slot that covers an order. It stops short of the owner's next one. */
function slotFor({ since, now, until }: Ask, { aheadMs, taken }: Diary, crossesMidnight: boolean): Slot {
  const minuteOf = (time: Instant): number => Math.floor((time + aheadMs) / MINUTE);
  const present = minuteOf(now);
  if (taken.some(({ first, last }) => minutesBetween(first, present) <= minutesBetween(first, last))) {
    throw new StandBack(
      "one of your own slots is running, and the hub gives way to it. Switch it off to let the hub plan.",
    );
  }
  const midnight = present - minutesBetween(0, present);
  const first = Math.max(minuteOf(since), midnight);
  const latest = (crossesMidnight ? first : midnight) + DAY_MINUTES - 1;
  const beforeOwners = taken.map((slot) => present + minutesBetween(present, slot.first) - 1);
  const last = Math.min(minuteOf(until), latest, ...beforeOwners);
  // After a step back of the hub's clock, a start that is later than the end would make a slot of the whole day.
  return { first: minutesBetween(0, Math.min(first, present)), last: minutesBetween(0, Math.max(last, present)) };
}

/** How long it is from one minute until the clock next shows another. */
function minutesBetween(from: number, to: number): number {
  return ((to - from) % DAY_MINUTES + DAY_MINUTES) % DAY_MINUTES;
}

/** A write of one setting that may be in flash. */
export function stored(name: string, address: number, ...words: number[]): Write {
  return { register: { kind: "stored", name, address }, words };
}

/** An order's power as a percentage of the battery's rating. 0 would mean no command at all. */
export function ratePct({ watts, maxPowerW }: Ask): number {
  return Math.min(Math.max(Math.round(100 * watts / maxPowerW), 1), 100);
}

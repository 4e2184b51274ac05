// How a LuxPower's battery is commanded: a power, a level, a slot, and last the function's bit.
import type { Ask, ControlTable, Registers, Write } from "../../battery_control.ts";
import type { BaseHost } from "../../driver.ts";
import { readIfThere, StandBack } from "../../wire/battery/access.ts";
import { clockIsUnset, type Diary, ratePct, type Slot, slotControl, stored } from "../../wire/battery/daily_slot.ts";
import { block, type Registers as Words } from "../../wire/registers.ts";
import { CLOCK, parseClock } from "./clock.ts";
import type { Model } from "./models.ts";
import { leastUnitsOf, PARALLEL_STATUS } from "./parallel.ts";
import { holdings } from "./registers.ts";
import { FUNCTION_BITS } from "./settings.ts";

/** Something that the inverter does in three slots, while its bit is on. A slot is a start and an end. */
interface Timed {
  name: string;
  bit: number;
  slots: readonly number[];
}

const AC_CHARGE: Timed = { name: "AC charge", bit: 7, slots: [68, 70, 72] };
const CHARGE_PRIORITY: Timed = { name: "charge priority", bit: 11, slots: [76, 78, 80] };
const FORCED_DISCHARGE: Timed = { name: "forced discharge", bit: 10, slots: [84, 86, 88] };

const CUTOFF_LEVEL = 105;
/** From 2 up, it is a slave or the master of three phases. */
const PARALLEL_ROLE = 112;
/** Bits 1-3. From 2 up, AC charging goes by voltage or level, and not by the slots. */
const AC_CHARGE_BY = 120;
/** Bit 0 is a quick charge, and bit 3 a weekly schedule in place of the slots. */
const OVERRIDES = 233;

const PARALLEL = "it is one of several inverters in parallel, which the hub does not command. " +
  "Set battery.control to advise.";

interface Found extends Diary {
  held: Words;
  chargesBySlots: boolean;
}

/** A model's table, or why it has none. `hasPartners` says whether the hub reads others that may be in parallel. */
export function controlOf(model: Model, host: BaseHost, hasPartners: () => boolean): ControlTable | string {
  if (model.family === "off-grid" || model.family === "gridboss") {
    return "this model ignores the switches that command a battery. Set battery.control to advise.";
  }
  const takesPower = model.powerUnit !== undefined;
  return slotControl<Found>({
    crossesMidnight: true,
    survey: async (registers) => hasPartners() ? PARALLEL : await survey(registers, host),
    // With a start level, AC charging can run at any hour, so no slot would end it.
    commands: { hold, ...takesPower && !model.chargesByLevel && { charge }, ...takesPower && { export: discharge } },
  });

  function hold(found: Found, slot: Slot): Write[] {
    return [stored("the level that ends charge priority", 75, 100), ...run(CHARGE_PRIORITY, found, slot)];
  }

  function charge(found: Found, slot: Slot, ask: Ask): Write[] {
    if (!found.chargesBySlots) {
      throw new StandBack("its AC charge goes by voltage or level, so no slot would end it. Set it to go by time.");
    }
    return [
      stored("the AC charge power", 66, powerWord(ask, 120)),
      stored("the level that ends AC charge", 67, 100),
      ...run(AC_CHARGE, found, slot),
    ];
  }

  function discharge(found: Found, slot: Slot, ask: Ask): Write[] {
    return [
      stored("the forced discharge power", 82, powerWord(ask, 255)),
      stored(
        "the level that ends forced discharge",
        83,
        Math.max(wordAt(found.held, CUTOFF_LEVEL), Math.ceil(ask.reservePct)),
      ),
      ...run(FORCED_DISCHARGE, found, slot),
    ];
  }

  function powerWord(ask: Ask, mostTenthsOfKw: number): number {
    if (model.powerUnit === "percent") return ratePct(ask);
    return Math.min(Math.max(Math.round(ask.watts / 100), 1), mostTenthsOfKw);
  }
}

async function survey(registers: Registers, { clock, name }: BaseHost): Promise<Found | string> {
  const read = async (first: number, count: number): Promise<Words> => block(first, await registers.read(first, count));
  const timeAndBits = await read(CLOCK, 10);
  const time = parseClock(holdings.clock(timeAndBits));
  if (time === undefined) return clockIsUnset(name);
  const aheadMs = time - clock.now();

  const held = new Map([...timeAndBits, ...await read(66, 24), ...await read(CUTOFF_LEVEL, 8)]);
  const status = await readIfThere(registers, PARALLEL_STATUS, "input") ?? 0;
  if (wordAt(held, PARALLEL_ROLE) >= 2 || (leastUnitsOf(status) ?? 1) > 1) return PARALLEL;
  if ((await readIfThere(registers, OVERRIDES) ?? 0) & 0b1001) {
    return "a quick charge or its weekly schedule is on, and overrides the hub's slot. Switch that off in its app.";
  }
  const chargesBy = (await readIfThere(registers, AC_CHARGE_BY) ?? 0) >> 1 & 7;
  const running = [AC_CHARGE, CHARGE_PRIORITY, FORCED_DISCHARGE].filter((timed) => isOn(timed, held));
  const taken = running.flatMap(({ slots }) => slots).map((address) => slotAt(held, address)).filter(isUsed);
  return { aheadMs, taken, held, chargesBySlots: chargesBy < 2 };
}

/** Runs a function in a slot. The owner's slots stay as they are if it is on, and must not wake if it is off. */
function run(timed: Timed, { held }: Found, { first, last }: Slot): Write[] {
  const { name, bit, slots } = timed;
  const used = slots.filter((address) => isUsed(slotAt(held, address)));
  const [own] = isOn(timed, held) ? slots.filter((address) => !used.includes(address)) : [...used, ...slots];
  if (own === undefined) throw new StandBack(`all three of its ${name} slots are in use. Clear one for the hub.`);
  const asleep = isOn(timed, held) ? [] : used.filter((address) => address !== own);
  // These registers refuse a write of several. With the end first, half a slot still ends on time.
  const set = (address: number, start: number, end: number): Write[] => [
    stored(`the end of a ${name} slot`, address + 1, timeWord(end)),
    stored(`the start of a ${name} slot`, address, timeWord(start)),
  ];
  return [
    ...asleep.flatMap((address) => set(address, 0, 0)),
    ...set(own, first, last),
    {
      register: { kind: "stored", name: `the ${name} bit`, address: FUNCTION_BITS, masks: [1 << bit] },
      words: [1 << bit],
    },
  ];
}

function wordAt(held: Words, address: number): number {
  return held.get(address) ?? 0;
}

function isOn({ bit }: Timed, held: Words): boolean {
  return (wordAt(held, FUNCTION_BITS) >> bit & 1) === 1;
}

function isUsed({ first, last }: Slot): boolean {
  return first !== last;
}

function slotAt(held: Words, address: number): Slot {
  const minuteOf = (word: number): number => (word & 0xff) * 60 + (word >> 8);
  return { first: minuteOf(wordAt(held, address)), last: minuteOf(wordAt(held, address + 1)) };
}

function timeWord(minute: number): number {
  return minute % 60 << 8 | Math.floor(minute / 60);
}

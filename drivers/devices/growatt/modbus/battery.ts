// How the battery of an SPH or a TL-XH is commanded: a rate, a level, and last a whole slot in one request.
import { parseTime } from "../../../../energy/calendar/calendar.ts";
import type { BatteryPort, ControlTable, Registers, Write } from "../../../battery_control.ts";
import type { BaseHost } from "../../../driver.ts";
import { BadSetting, type Holdings } from "../../../settings.ts";
import { StandBack } from "../../../wire/battery/access.ts";
import { clockIsUnset, type Diary, ratePct, type Slot, slotControl, stored } from "../../../wire/battery/daily_slot.ts";
import { batteryPort } from "../../../wire/modbus/battery_port.ts";
import type { Client } from "../../../wire/modbus/client.ts";
import { Busy } from "../../../wire/modbus/faults.ts";
import { block } from "../../../wire/registers.ts";
import type { Family } from "../families.ts";
import { inverterClock } from "../identity.ts";
import type { Model } from "./inverter.ts";

type Priority = "battery first" | "grid first";

/** Where a family keeps its slots and what goes with them. */
interface Layout {
  slots: Readonly<Record<Priority, readonly number[]>>;
  /** A slot's words. A time is hour × 256 + minute. */
  words(start: number, end: number, priority: Priority): number[];
  isOn(words: readonly number[]): boolean;
  gridCharging: number;
  chargeRate: number;
  chargeLevel: number;
  exportRate: number;
}

const TLXH_SLOTS = [3038, 3040, 3042, 3044, 3050, 3052, 3054, 3056, 3058];

const LAYOUTS: Partial<Record<Family, Layout>> = {
  sph: {
    slots: { "battery first": [1100, 1103, 1106], "grid first": [1080, 1083, 1086] },
    words: (start, end) => [start, end, 1],
    isOn: ([, , enabled]) => enabled !== 0,
    gridCharging: 1092,
    chargeRate: 1090,
    chargeLevel: 1091,
    exportRate: 1070,
  },
  range3000: {
    slots: { "battery first": TLXH_SLOTS, "grid first": TLXH_SLOTS },
    words: (start, end, priority) => [1 << 15 | (priority === "battery first" ? 1 : 2) << 13 | start, end],
    isOn: ([start = 0]) => start >> 15 === 1,
    gridCharging: 3049,
    chargeRate: 3047,
    chargeLevel: 3048,
    exportRate: 3036,
  },
};

interface Found extends Diary {
  /** The addresses of the slots that are switched off. */
  free: readonly number[];
}

/** The table of the family that an inverter has shown itself to be, or why it has none. */
export function controlOf(family: Family | undefined, host: BaseHost): ControlTable | string {
  const layout = family && LAYOUTS[family];
  if (!layout) return "the hub can command only the battery of an SPH or a TL-XH. Set battery.control to advise.";
  const gridCharging = (isOn: boolean): Write => stored("charging from the grid", layout.gridCharging, Number(isOn));
  return slotControl<Found>({
    // No document says that a slot may.
    crossesMidnight: false,
    survey: (registers) => survey(layout, registers, host),
    commands: {
      hold: (found, slot) => [gridCharging(false), run(layout, "battery first", found, slot)],
      charge: (found, slot, ask) => [
        stored("the charge rate", layout.chargeRate, ratePct(ask)),
        stored("the level that ends a charge", layout.chargeLevel, 100),
        gridCharging(true),
        run(layout, "battery first", found, slot),
      ],
      // The level that ends it stays the owner's, since that is all that guards the battery if the hub dies.
      export: (found, slot, ask) => [
        stored("the discharge rate", layout.exportRate, ratePct(ask)),
        run(layout, "grid first", found, slot),
      ],
    },
  });
}

/** An inverter's battery, behind the same limits on reads and writes as its settings. */
export function portOf(client: Client, holdings: Holdings, model: Model, control: ControlTable | string): BatteryPort {
  const registers: Registers = {
    read: holdings.read,
    write: (address, words) =>
      holdings.write(address, words).catch((error) => {
        throw error instanceof BadSetting ? new Busy(error.message) : error;
      }),
  };
  const port = batteryPort(client, model.serial ?? `type ${model.typeCode}`, control);
  return { ...port, job: (work) => port.job(() => work(registers)) };
}

async function survey(layout: Layout, registers: Registers, { clock, name }: BaseHost): Promise<Found | string> {
  const time = parseTime(inverterClock(block(45, await registers.read(45, 6))) ?? "", "UTC");
  if (time === undefined) return clockIsUnset(name);
  const aheadMs = time - clock.now();

  const addresses = [...new Set(Object.values(layout.slots).flat())];
  const first = Math.min(...addresses);
  const length = layout.words(0, 0, "grid first").length;
  const held = await registers.read(first, Math.max(...addresses) + length - first);
  const wordsAt = (address: number): number[] => held.slice(address - first, address - first + length);
  const minuteOf = (word = 0): number => (word >> 8 & 0x1f) * 60 + (word & 0xff);
  const running = addresses.map(wordsAt).filter(layout.isOn);
  return {
    aheadMs,
    taken: running.map(([start, end]) => ({ first: minuteOf(start), last: minuteOf(end) })),
    free: addresses.filter((address) => !layout.isOn(wordsAt(address))),
  };
}

function run(layout: Layout, priority: Priority, { free }: Found, { first, last }: Slot): Write {
  const address = layout.slots[priority].find((it) => free.includes(it));
  if (address === undefined) {
    throw new StandBack(`all of its ${priority} slots are in use. Switch one off for the hub.`);
  }
  const timeWord = (minute: number): number => Math.floor(minute / 60) << 8 | minute % 60;
  return stored(`a ${priority} slot`, address, ...layout.words(timeWord(first), timeWord(last), priority));
}

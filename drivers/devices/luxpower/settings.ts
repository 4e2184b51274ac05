// The only holding registers that the hub writes, beside those in battery.ts. None of them guards the grid or resets anything.
import { tidy } from "../../../energy/fields.ts";
import { SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { flag, oneOf, setting } from "../../options.ts";
import {
  BadSetting,
  bitAt,
  type Holdings,
  type NamedSetting,
  numberAt,
  parseSetting,
  writeChecked,
} from "../../settings.ts";
import { block } from "../../wire/registers.ts";
import { CLOCK, clockWords, parseClock, wallTime } from "./clock.ts";
import { Refusal } from "./dongle.ts";
import type { Family, PowerUnit } from "./models.ts";
import { holdings, timeOfDay } from "./registers.ts";

/** The register that switches AC charge, forced discharge and the safety functions. */
export const FUNCTION_BITS = 21;

/** Throws for function bits that are junk, since a write made from them could switch a safety function off. */
export function checkFunctionBits(mask: number): void {
  if (mask !== 0 && mask !== 0xffff) return;
  throw new DeviceError(`register ${FUNCTION_BITS} reads ${mask}, which cannot be right, so it is left alone.`);
}

/** One inverter's registers, and what else its settings depend on. */
export interface Inverter extends Holdings {
  host: BaseHost;
  /** From the config or the model, if either tells. */
  powerUnit(): Promise<PowerUnit | undefined>;
}

/** A bit of register 21. Its other bits switch anti-islanding and the like, so they are copied from the last read. */
function functionBit(bit: number, meaning: string): NamedSetting {
  return {
    ...bitAt(FUNCTION_BITS, bit, meaning),
    async write(via, text): Promise<void> {
      const on = parseSetting(flag, text);
      const [mask = 0] = await via.read(FUNCTION_BITS, 1);
      checkFunctionBits(mask);
      const wanted = on ? mask | 1 << bit : mask & ~(1 << bit);
      if (wanted === mask) return;
      await via.write(FUNCTION_BITS, [wanted]);
      const [held] = await via.read(FUNCTION_BITS, 1);
      if (held !== wanted) throw new Refusal(`the inverter took ${wanted} for its function bits, but holds ${held}.`);
    },
  };
}

/** The value must name its unit, since the same register is percent on one model and 0.1 kW on the next. */
function power(address: number, mostKw: number, meaning: string): NamedSetting<Inverter> {
  const scaled = (pattern: RegExp, scale: number, most: number) => (text: string): number | undefined => {
    const value = Number(pattern.exec(text.trim())?.[1]);
    return value <= most ? Math.round(value * scale) : undefined;
  };
  const kinds = {
    percent: setting("from 0% to 100% on this model, with its unit", scaled(/^(\d+) ?%$/, 1, 100)),
    kw: setting(`from 0kW to ${mostKw}kW on this model, with its unit`, scaled(/^(\d+(?:\.\d)?) ?kW$/i, 10, mostKw)),
  };
  return {
    summary: `${meaning}: 0% to 100%, or 0kW to ${mostKw}kW, by model`,
    async read(via): Promise<string> {
      const [unit, [raw = 0]] = [await via.powerUnit(), await via.read(address, 1)];
      const shown = { percent: `${raw}%`, kw: `${tidy(raw / 10)}kW` };
      return unit ? shown[unit] : `${shown.percent} or ${shown.kw}`;
    },
    async write(via, text): Promise<void> {
      const unit = await via.powerUnit();
      if (!unit) {
        throw new BadSetting(
          "The hub does not know whether this model counts power in percent or in kW. See which the maker's app " +
            `shows, and set devices.${via.host.name}.power_unit to percent or kw.`,
        );
      }
      await writeChecked(via, address, [parseSetting(kinds[unit], text)]);
    },
  };
}

const slotWords = setting("a start and an end such as 23:30-05:30, or off", (text) => {
  if (/^off$/i.test(text.trim())) return [0, 0];
  const times = text.split("-").map((it) => /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(it.trim()));
  const words = times.flatMap((it) => it ? Number(it[1]) | Number(it[2]) << 8 : []);
  return times.length === 2 && words.length === 2 ? words : undefined;
});

function slot(address: number, meaning: string): NamedSetting {
  return {
    summary: `${meaning}: such as 23:30-05:30, or off`,
    async read(via): Promise<string> {
      const words = await via.read(address, 2);
      return words.some(Boolean) ? words.map(timeOfDay).join("-") : "off";
    },
    async write(via, text): Promise<void> {
      // These registers refuse a write of several.
      for (const [i, word] of parseSetting(slotWords, text).entries()) await writeChecked(via, address + i, [word]);
    },
  };
}

/** A write and its read-back take seconds, and the clock runs on meanwhile. */
const CLOCK_TOLERANCE_MS = 10 * SECOND;

const clock: NamedSetting<Inverter> = {
  summary: "The local time that slots run by: now",
  read: async (via) => holdings.clock(block(CLOCK, await via.read(CLOCK, 3)))!,
  async write(via, text): Promise<void> {
    parseSetting(oneOf("now"), text);
    const isRight = async (): Promise<boolean> =>
      Math.abs((parseClock(String(await clock.read(via))) ?? 0) - wallTime(via.host)) <= CLOCK_TOLERANCE_MS;
    if (await isRight()) return;
    await via.write(CLOCK, clockWords(wallTime(via.host)));
    if (!await isRight()) throw new DeviceError("the inverter took the time, but its clock shows another.");
  },
};

/** Every setting that can be written, by name, as most models have it. */
export const SETTINGS = {
  ac_charge: functionBit(7, "Charge from the grid in the slots"),
  ac_charge_power: power(66, 12, "Power of that charge"),
  ac_charge_start_pct: numberAt(160, 0, 90, "The charge level below which it starts, on some models in a slot or not"),
  ac_charge_stop_pct: numberAt(67, 0, 100, "The charge level that ends it"),
  ac_charge_slot_1: slot(68, "When to charge"),
  ac_charge_slot_2: slot(70, "When to charge"),
  ac_charge_slot_3: slot(72, "When to charge"),
  forced_discharge: functionBit(10, "Discharge to the grid in the slots"),
  forced_discharge_power: power(82, 25.5, "Power of that discharge"),
  forced_discharge_stop_pct: numberAt(83, 0, 100, "The charge level that ends it"),
  forced_discharge_slot_1: slot(84, "When to discharge"),
  forced_discharge_slot_2: slot(86, "When to discharge"),
  forced_discharge_slot_3: slot(88, "When to discharge"),
  charge_rate_pct: numberAt(64, 0, 100, "Limit on all charging"),
  discharge_rate_pct: numberAt(65, 0, 100, "Limit on all discharging"),
  discharge_cutoff_pct: numberAt(105, 10, 90, "The charge level that ends discharging while on grid"),
  clock,
} satisfies Record<string, NamedSetting<Inverter>>;

/** What a model has under a name: a setting, or the words that refuse it. */
export type Offer = NamedSetting<Inverter> | string;

const NO_FORCED_DISCHARGE = "An off-grid model cannot discharge to the grid, so this would do nothing. " +
  "To choose how far the battery runs down, set discharge_cutoff_pct.";
const NO_START_LEVEL = "This model is not known to have a start level. Use the slots and ac_charge_stop_pct.";

/** Where a family departs from `SETTINGS`. */
const DIFFERENCES: Partial<Record<Family, Partial<Record<keyof typeof SETTINGS, Offer>>>> = {
  "off-grid": {
    ac_charge: "An off-grid model ignores this switch, and charges from the grid in any slot that is set. " +
      "To stop that, set ac_charge_slot_1, ac_charge_slot_2 and ac_charge_slot_3 to off. To start it, set a slot.",
    ac_charge_stop_pct: numberAt(161, 20, 100, "The charge level that ends it"),
    forced_discharge: NO_FORCED_DISCHARGE,
    forced_discharge_power: NO_FORCED_DISCHARGE,
    forced_discharge_stop_pct: NO_FORCED_DISCHARGE,
    forced_discharge_slot_1: NO_FORCED_DISCHARGE,
    forced_discharge_slot_2: NO_FORCED_DISCHARGE,
    forced_discharge_slot_3: NO_FORCED_DISCHARGE,
  },
  acs: { ac_charge_start_pct: NO_START_LEVEL },
  other: {
    ac_charge: functionBit(7, "Charge from the grid in the slots, unless this is an off-grid model, which ignores it"),
    ac_charge_start_pct: NO_START_LEVEL,
  },
};

const NOT_ON_A_GRID_BOSS = "This is a GridBOSS, whose registers mean other things. Set the inverters behind it.";

/** What a family has under each name. */
export function offersOf(family: Family): Record<string, Offer> {
  if (family !== "gridboss") return { ...SETTINGS, ...DIFFERENCES[family] };
  return Object.fromEntries(Object.keys(SETTINGS).map((name) => [name, NOT_ON_A_GRID_BOSS]));
}

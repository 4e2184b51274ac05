// SolarEdge: meters follow in the chain and count export as positive. Batteries are outside it, low word first.
import { tidy } from "../../../../energy/fields.ts";
import type { Registers } from "../../../wire/registers.ts";
import { solarEdgeControl } from "../control/solaredge.ts";
import { float32LowFirst } from "../points.ts";
import { read, type Reads } from "../reads.ts";
import type { Brand, DcSide, Seen } from "./brand.ts";
import { standard } from "./standard.ts";

const BATTERY_BASES = [0xe100, 0xe200, 0xe400];

/** Offsets from a battery's base. Its counters can reset, so they are not read, and energy comes from the power. */
const RATED_WH = 0x42;
const CHARGING_W = 0x74;
const CHARGE_PCT = 0x84;

/** SolarEdge's ways. */
export const solarEdge: Brand = {
  ...standard,
  meterSign: -1,
  inputsModel: undefined,
  extras: BATTERY_BASES.map((base) => ({ read: () => readBattery(base) })),
  commands: { offer: { control: solarEdgeControl } },
  advice: "Check that SetApp shows every battery as connected.",
  mayBeGrid: (meter) => meter.option === "Export+Import",
  dcSide,
};

/** The power comes last, to be close in time to the inverter's, which it is added to. */
function* readBattery(base: number): Reads<Registers | undefined> {
  const rating = yield* read([base + RATED_WH, 2]);
  if (ratedWh(base, rating) <= 0) return undefined;
  return new Map([...rating, ...yield* read([base + CHARGE_PCT, 2], [base + CHARGING_W, 2])]);
}

function ratedWh(base: number, registers: Registers): number {
  return float32LowFirst(base + RATED_WH)(registers) ?? 0;
}

function dcSide({ inverter, storage, extras, knownBatteries }: Seen): DcSide {
  const bases = BATTERY_BASES.filter((base) => ratedWh(base, extras) > 0);
  if (bases.length === 0) return { batteries: storage ? 1 : 0, values: {} };
  if (bases.length < knownBatteries) return { batteries: bases.length, values: {} };

  /** Adds up a point of every battery. One with no value spoils the sum. */
  function total(offset: number, weight: (base: number) => number): number | undefined {
    let sum = 0;
    for (const base of bases) {
      const value = float32LowFirst(base + offset)(extras);
      if (value === undefined) return undefined;
      sum += value * weight(base);
    }
    return tidy(sum);
  }

  const capacityWh = bases.reduce((sum, base) => sum + ratedWh(base, extras), 0);
  const batteryW = total(CHARGING_W, () => -1);
  return {
    batteries: bases.length,
    values: {
      solar_w: panelsW(inverter.dcW, batteryW),
      battery_w: batteryW,
      battery_pct: total(CHARGE_PCT, (base) => ratedWh(base, extras) / capacityWh),
    },
  };
}

/** Panels and batteries share the DC side. Losses, and the moment between two reads, can take the rest below 0. */
function panelsW(dcW: number | undefined, batteryW: number | undefined): number | undefined {
  if (dcW === undefined || batteryW === undefined) return undefined;
  return Math.max(0, tidy(dcW - batteryW));
}

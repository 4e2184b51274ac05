// Kostal: the chain has the panels and the battery. Its own registers add the grid and the panels' counter.
import type { RegisterReader, Registers } from "../../../wire/registers.ts";
import { kostalOffer, WORD_ORDER } from "../control/kostal.ts";
import { solarOf } from "../inputs.ts";
import { counter, float32, float32LowFirst, int16, int32, uint16 } from "../points.ts";
import { isBlank, read, type Reads } from "../reads.ts";
import type { Brand, DcSide } from "./brand.ts";
import { standard } from "./standard.ts";

const GRID_W = 252;
const BATTERY_PCT = 514;
const BATTERY_W = 582;
const SOLAR_WH = 1056;
const SOLAR_W = 1066;

/** Kostal's ways. */
export const kostal: Brand = {
  ...standard,
  acc32: unnegatedCounter,
  inputsModel: 160,
  extras: [{ read: readOwn }],
  commands: { offer: kostalOffer },
  advice: "Check that its web page shows the battery as connected.",

  meterIn(extras) {
    // An inverter with no meter gives exactly 0, which a meter hardly ever does.
    const powerW = ownFloat(GRID_W, extras);
    return powerW ? { powerW } : undefined;
  },

  dcSide({ storage, modules, extras }): DcSide {
    const batteryW = storage?.powerW ?? int16(BATTERY_W)(extras);
    const batteryPct = storage?.pct ?? uint16(BATTERY_PCT)(extras);
    return {
      batteries: storage || batteryPct || batteryW ? 1 : 0,
      values: {
        solar_w: solarOf(modules).solar_w ?? ownFloat(SOLAR_W, extras),
        solar_total_wh: ownFloat(SOLAR_WH, extras) || undefined,
        battery_w: batteryW,
        battery_pct: batteryPct,
      },
    };
  },
};

function* readOwn(): Reads<Registers | undefined> {
  const own = yield* read([WORD_ORDER, 1], [SOLAR_WH, 2], [BATTERY_PCT, 1], [BATTERY_W, 1], [SOLAR_W, 2], [GRID_W, 2]);
  return isBlank(own.values()) ? undefined : own;
}

function ownFloat(address: number, extras: Registers): number | undefined {
  const wordOrder = extras.get(WORD_ORDER);
  if (wordOrder === undefined) return undefined;
  return wordOrder === 0 ? float32LowFirst(address)(extras) : float32(address)(extras);
}

/** Kostal may write a counter as a negative number. All ones is still no value. */
function unnegatedCounter(at: number): RegisterReader {
  return counter((registers) => {
    const value = int32(at)(registers);
    return value === undefined || value === -1 ? undefined : Math.abs(value);
  });
}

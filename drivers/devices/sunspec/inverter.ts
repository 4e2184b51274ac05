// Turns an inverter's models into solar and battery fields, so that nothing is counted twice.
import type { Values } from "../../driver.ts";
import { withoutStandby } from "../../wire/standby.ts";
import type { Registers } from "../../wire/registers.ts";
import type { DcSide } from "./brands/brand.ts";
import { brandOf } from "./brands/brand_of.ts";
import type { Chain } from "./chain.ts";
import { readModules, readPorts } from "./inputs.ts";
import { hasAny, inverterLayouts, type InverterPoint, type Points, readPoints, readStorage } from "./models.ts";
import type { Reads } from "./reads.ts";

/** What one poll says of an inverter and its batteries. */
export interface InverterReading {
  values: Values;
  /** How many batteries show just now. */
  batteries: number;
  /** It answers, but has no power figure and is not at work, as at night. */
  isDark: boolean;
  /** Why a figure that it should give is missing. */
  problem?: string | undefined;
}

/** The states of producing, throttled and fault. */
const WAKING_STATES = [4, 5, 7];

/** An inverter draws a little for itself. One that draws more than this is charging a battery. */
const MOST_OWN_DRAW_W = 200;

/** Whether a chain has an inverter. */
export function hasInverter({ identity, models }: Chain): boolean {
  return hasAny(models, inverterLayouts(brandOf(identity).acc32));
}

/** Reads the inverter. Once it has shown a battery its AC output is never solar, even while the battery is silent. */
export function* readInverter(chain: Chain, extras: Registers, knownBatteries: number): Reads<InverterReading> {
  const brand = brandOf(chain.identity);
  const inputs = chain.models.filter(({ id }) => id === brand.inputsModel);
  const inverter = yield* readPoints(chain.models, inverterLayouts(brand.acc32));
  const storage = yield* readStorage(chain.models);
  const modules = yield* readModules(inputs);
  const ports = yield* readPorts(inputs);

  const side = brand.dcSide({ chain, inverter: inverter ?? {}, storage, modules, ports, extras, knownBatteries });
  if (side.batteries > 0 || knownBatteries > 0) return withBattery(chain, side, inverter?.acW);
  if (!hasInverter(chain)) return { values: {}, batteries: 0, isDark: false };
  return { ...withoutBattery(inverter, brand.advice), batteries: 0 };
}

function withBattery(chain: Chain, side: DcSide, acW: number | undefined): InverterReading {
  const { batteries, isBatteryOnly } = side;
  // The registers of a battery that has gone may hold zeros.
  const gone = batteries === 0 && { battery_w: undefined, battery_pct: undefined };
  const values: Values = { ...side.values, ...gone, ac_w: acW };

  const takesPanels = hasInverter(chain) && !isBatteryOnly;
  const wanted = takesPanels ? ["solar_w", "battery_w"] : ["battery_w"];
  const missing = wanted.filter((field) => values[field] === undefined);
  if (missing.length === 0) return { values, batteries, isDark: false };

  const problem = [
    `it has a battery, but gives no ${missing.join(" or ")}.`,
    ...missing.includes("solar_w") ? ["Its AC output includes the battery's, so that is not stored as solar."] : [],
    brandOf(chain.identity).advice,
  ].join(" ");
  return { values, batteries, isDark: false, problem };
}

function withoutBattery(
  inverter: Points<InverterPoint> | undefined,
  advice: string,
): Omit<InverterReading, "batteries"> {
  const { acW, acWh, state } = inverter ?? {};
  if (acW === undefined) {
    const values = { solar_total_wh: acWh };
    const isAwake = state !== undefined && WAKING_STATES.includes(state);
    if (inverter && !isAwake) return { values, isDark: true };
    return { values, isDark: false, problem: "its inverter gives no power figure. Look at its display for a fault." };
  }
  if (acW < -MOST_OWN_DRAW_W) {
    const problem = `it draws power as if to charge a battery, but shows none, so it gives no solar_w. ${advice}`;
    return { values: { ac_w: acW }, isDark: false, problem };
  }
  return { values: { solar_w: withoutStandby(acW), solar_total_wh: acWh }, isDark: false };
}

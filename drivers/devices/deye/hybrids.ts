import { HOUR } from "../../../energy/time.ts";
import {
  computed,
  either,
  equals,
  type Family,
  holdingRegisters,
  ifFitted,
  inOneRead,
  not,
  optional,
  sum,
  type Table,
  trait,
  unless,
  type Value,
} from "../../modbus_table.ts";
import type { DeyeOptions } from "./keys.ts";

const { u16, s16, u32, word } = holdingRegisters({ wordOrder: "low first" });

type Hybrid = Pick<Family<DeyeOptions>, "fields" | "doubts">;

/** What two figures for the same power can differ by. */
const NOISE_W = 200;

/** An unsigned 32-bit value whose two words are not neighbours. */
function splitCounter(lowAt: number, highAt: number, scale: number): Value {
  return inOneRead(computed(
    { low: word(lowAt), high: u16(highAt) },
    ({ low, high }) => low === undefined || high === undefined ? undefined : (high * 0x10000 + low) * scale,
    (value) => ({ low: Math.round(value / scale) % 0x10000, high: Math.floor(value / scale / 0x10000) }),
  ));
}

/** No inverter whose firmware lacks the high words can export more. */
const MOST_NARROW_EXPORT_W = 20_000;
/** A load reads a little below zero while clamps disagree. */
const LEAST_LOAD_W = -4000;

/** A signed 32-bit power whose two words are not neighbours. */
function splitPower(lowAt: number, highAt: number): Value {
  return inOneRead(computed(
    { low: word(lowAt), high: word(highAt) },
    ({ low, high }) => low === undefined || high === undefined ? undefined : high << 16 | low,
    (value) => ({ low: value & 0xffff, high: value >>> 16 }),
  ));
}

/** Older firmware leaves the high word at 0, so 33 to 65 kW may really be this negative power. */
function asNarrow(watts: number): number {
  return watts <= 0xffff ? watts << 16 >> 16 : watts;
}

const threePhaseLoadW = computed(
  { wideW: splitPower(653, 659) },
  ({ wideW }) => wideW !== undefined && wideW > 0 && asNarrow(wideW) >= LEAST_LOAD_W ? asNarrow(wideW) : wideW,
  (wideW) => ({ wideW }),
);

/** Where the grid's power can be read in two ways, the rest of the house says which. */
function threePhaseGridW(panelsW: Value, batteryW: Value): Value {
  const parts = { wideW: splitPower(625, 690), loadW: threePhaseLoadW, panelsW, batteryW };
  return computed(parts, ({ wideW, loadW, panelsW = 0, batteryW = 0 }) => {
    if (wideW === undefined || wideW < 0) return wideW;
    const narrowW = asNarrow(wideW);
    if (!loadW) return narrowW >= -MOST_NARROW_EXPORT_W ? narrowW : wideW;
    const expectedW = loadW - panelsW - batteryW;
    return Math.abs(narrowW - expectedW) < Math.abs(wideW - expectedW) ? narrowW : wideW;
  }, (wideW) => ({ wideW }));
}

function solarOf(panelsW: Value, generatorW: Value, counter: Value | undefined, options: DeyeOptions): Table {
  // The counter leaves the generator port out.
  if (options.generator_port === "solar") return { solar_w: sum(panelsW, generatorW) };
  return { solar_w: panelsW, solar_total_wh: counter };
}

function doubtsAbout(generatorW: Value): Hybrid["doubts"] {
  const when = optional(computed({ generatorW }, ({ generatorW = 0 }) => Math.abs(generatorW) > NOISE_W));
  const message = "its generator port carries power that is not in solar_w. Set generator_port to solar if that is " +
    "panels which the hub does not read otherwise, and else to other.";
  return (options) => options.generator_port ? [] : [{ when, message }];
}

/** The map of single-phase hybrids. */
export const singlePhase: Hybrid = {
  fields({ options }): Table {
    const { counter_wh: stepWh = 100, grid_scale: scale } = options;
    const clampW = s16(172, scale);
    const gridPortW = s16(169, scale);
    const hasClamp = trait("clamp", not(equals(clampW, 0)), HOUR);
    // In "Zero Export to Load" mode, only the clamp sees the loads between it and the inverter.
    const missesLoads = computed(
      { hasClamp, clampW, gridPortW },
      ({ hasClamp, clampW = 0, gridPortW = 0 }) => hasClamp && Math.abs(clampW - gridPortW) > NOISE_W,
    );
    const panelsW = sum(u16(186), u16(187), ifFitted(u16(188)), ifFitted(u16(189)));
    // Its counters may follow the grid port, and would then leave those loads out too.
    const hasLoadsUpstream = trait("loads upstream", missesLoads, 24 * HOUR);
    return {
      ...solarOf(panelsW, s16(166), u32(96, stepWh), options),
      grid_w: either(hasClamp, clampW, gridPortW),
      battery_w: s16(190),
      battery_pct: u16(184),
      load_w: unless(missesLoads, s16(178, scale)),
      grid_import_total_wh: unless(hasLoadsUpstream, splitCounter(78, 80, stepWh)),
      grid_export_total_wh: unless(hasLoadsUpstream, u32(81, stepWh)),
      battery_charge_total_wh: u32(72, stepWh),
      battery_discharge_total_wh: u32(74, stepWh),
    };
  },
  doubts: doubtsAbout(s16(166)),
};

/** The mean charge of the two battery inputs, where the second is in use. */
const bothBatteriesPct = computed(
  { firstPct: u16(588), secondPct: ifFitted(u16(589)) },
  ({ firstPct, secondPct }) => firstPct !== undefined && secondPct ? (firstPct + secondPct) / 2 : firstPct,
  (firstPct) => ({ firstPct }),
);

/** The map of three-phase hybrids. Those with a high-voltage battery give DC power in tens of watts. */
export function threePhase(voltage: "low" | "high"): Hybrid {
  const dcScale = voltage === "high" ? 10 : 1;
  const panelsW = sum(u16(672, dcScale), u16(673, dcScale), ifFitted(u16(674, dcScale)), ifFitted(u16(675, dcScale)));
  const batteryW = sum(s16(590, dcScale), ifFitted(s16(595, dcScale)));
  return {
    fields({ options }): Table {
      const stepWh = options.counter_wh ?? (voltage === "low" ? 100 : undefined);
      const counter = (address: number): Value | undefined => stepWh ? u32(address, stepWh) : undefined;
      return {
        ...solarOf(panelsW, s16(667), counter(534), options),
        grid_w: threePhaseGridW(panelsW, batteryW),
        battery_w: batteryW,
        battery_pct: bothBatteriesPct,
        load_w: threePhaseLoadW,
        grid_import_total_wh: counter(522),
        grid_export_total_wh: counter(524),
        battery_charge_total_wh: counter(516),
        battery_discharge_total_wh: counter(518),
      };
    },
    doubts: doubtsAbout(s16(667)),
  };
}

// A ShineLink sends its meter's values as numbers and commas, in an order that depends on the meter.
import { sumKnown, tidy } from "../../../../energy/fields.ts";
import { parseNumber } from "../../../../energy/text/text.ts";
import type { Values } from "../../../driver.ts";
import { checkMeter } from "../fields.ts";

/** Positions count from 1. The three phases follow each other, as do imported and exported energy. */
const LAYOUTS = [
  { meter: "Eastron SDM630", model: 0x43, watts: 21, phaseWatts: 3, volts: 15, hertz: 25, energy: 26 },
  { meter: "Chint three-phase", model: 0x47, watts: 10, phaseWatts: 11, volts: 4, hertz: 22, energy: 23 },
];

function valuesBy(layout: typeof LAYOUTS[number], numbers: (number | undefined)[]): Values {
  const at = (position: number, scale = 1): number | undefined => {
    const value = numbers[position - 1];
    return value === undefined ? value : tidy(value * scale);
  };
  return {
    grid_w: at(layout.watts),
    grid_l1_w: at(layout.phaseWatts),
    grid_l2_w: at(layout.phaseWatts + 1),
    grid_l3_w: at(layout.phaseWatts + 2),
    grid_l1_v: at(layout.volts),
    grid_l2_v: at(layout.volts + 1),
    grid_l3_v: at(layout.volts + 2),
    meter_hz: at(layout.hertz),
    grid_import_total_wh: at(layout.energy, 1000),
    grid_export_total_wh: at(layout.energy + 1, 1000),
  };
}

function looksLikeMains({ grid_w, grid_l1_v = 0, meter_hz = 0 }: Values): boolean {
  return grid_w !== undefined && grid_l1_v > 80 && grid_l1_v < 300 && meter_hz > 45 && meter_hz < 65;
}

/** The phases are not read at the same moment as their total, so they differ from it a little. */
function addsUp({ grid_w = 0, grid_l1_w, grid_l2_w, grid_l3_w }: Values): boolean {
  return Math.abs(sumKnown([grid_l1_w, grid_l2_w, grid_l3_w])! - grid_w) <= 50 + Math.abs(grid_w) / 10;
}

/** Reads a text record. That `model` names the meter is unconfirmed, so the values must bear its layout out. */
export function readMeterText(model: number, text: string): ReturnType<typeof checkMeter> {
  const numbers = text.split(",").map(parseNumber);
  if (numbers.every((value) => !value) && numbers.includes(0)) return undefined;
  const fitting = LAYOUTS.map((layout) => ({ named: layout.model === model, values: valuesBy(layout, numbers) }))
    .filter(({ named, values }) => looksLikeMains(values) && (named || addsUp(values)));
  const { values } = fitting.find(({ named }) => named) ?? fitting[0] ?? {};
  return values ? checkMeter(values) : { nonsense: `its values fit no known meter (model byte ${model})` };
}

// A period's energy as two lists, of what came in and where it went, which add up to the same figure as they are shown.
import type { Energy } from "../../routes/schemas/history.ts";
import type { Parts } from "../house.ts";
import type { Value } from "../types.ts";

/** One line of a list. `tone` names its colour. */
export interface Entry {
  label: string;
  tone: string;
  wh: Value;
}

/** One list. Its total is of the entries that are known. */
export interface Side {
  entries: Entry[];
  totalWh: Value;
}

/** Both lists, rounded to so many `digits` of a kWh. */
export interface Ledger {
  cameIn: Side;
  wentTo: Side;
  digits: number;
  /** Why a figure is unknown, or the measured ones do not add up. */
  doubt: string | undefined;
}

/** A plug and the meter can differ by this much without either being wrong. */
const PLUG_SLACK_WH = 50;

/** A smaller difference has its line, but is not worth a sentence. */
const NOTICED = { wh: 500, share: 0.05 };

/** A part that the house `has` is listed even if it gave no reading. */
export function ledgerOf(energy: Energy, has: Parts): Ledger {
  const { solar_wh: solarWh, diverted_wh: divertedWh, load_wh: loadWh } = energy;
  const hasSolar = has.solar || solarWh !== null;
  const hasBattery = has.battery || !!energy.battery_charge_wh || !!energy.battery_discharge_wh;
  const canExport = hasSolar || hasBattery || !!energy.grid_export_wh;
  const houseWh = houseOf(energy);
  const cameIn = listed(
    hasSolar && { label: "Solar", tone: "solar", wh: solarWh },
    hasBattery && { label: "From battery", tone: "battery", wh: energy.battery_discharge_wh },
    { label: "Imported", tone: "grid", wh: energy.grid_import_wh },
  );
  const wentTo = listed(
    { label: "House", tone: "load", wh: houseWh },
    divertedWh !== null && { label: "Diverted", tone: "diverted", wh: divertedWh },
    hasBattery && { label: "To battery", tone: "battery hollow", wh: energy.battery_charge_wh },
    canExport && { label: "Exported", tone: "export", wh: energy.grid_export_wh },
  );

  const mostWh = Math.max(sumOf(cameIn), sumOf(wentTo));
  const digits = mostWh < 1000 ? 2 : mostWh < 1e6 ? 1 : 0;
  const stepWh = 1000 / 10 ** digits;
  if (houseWh === null) {
    const doubt = loadWh === null
      ? "The house's use is unknown. It needs readings of import, export, and any solar or battery."
      : "More was diverted than the house used. The meter was silent for a time, or does not see a plug.";
    return { cameIn: sideOf(cameIn, stepWh), wentTo: sideOf(wentTo, stepWh), digits, doubt };
  }

  const restWh = sumOf(cameIn) - sumOf(wentTo);
  const shorter = restWh > 0 ? wentTo : cameIn;
  if (Math.abs(restWh) > 0.9 * stepWh) {
    shorter.push({ label: "Unaccounted", tone: "quiet hollow", wh: Math.abs(restWh) });
  }
  // Halfway between two sums that are under a step apart, so that both lists can be rounded to it.
  const totalWh = (sumOf(cameIn) + sumOf(wentTo)) / 2;
  const doubt = imbalanceOf(restWh, loadWh ?? 0);
  return { cameIn: sideOf(cameIn, stepWh, totalWh), wentTo: sideOf(wentTo, stepWh, totalWh), digits, doubt };
}

/** The load less what was diverted, as in the picture of the flow. */
function houseOf({ load_wh: loadWh, diverted_wh: divertedWh }: Energy): Value {
  if (loadWh === null) return null;
  const houseWh = loadWh - (divertedWh ?? 0);
  return houseWh < -PLUG_SLACK_WH ? null : Math.max(houseWh, 0);
}

function imbalanceOf(restWh: number, loadWh: number): string | undefined {
  if (Math.abs(restWh) < Math.max(NOTICED.wh, NOTICED.share * loadWh)) return undefined;
  return restWh > 0
    ? "More came in than is accounted for. An inverter lost it, or a device was silent for a time."
    : "More went out than came in. A device was silent for a time, or is not read.";
}

/** Rounds each entry down, and then those that lost most up again, until they make the rounded total. */
function sideOf(entries: Entry[], stepWh: number, exactWh = sumOf(entries)): Side {
  const totalWh = Math.round(exactWh / stepWh) * stepWh;
  const lostWh = ({ wh }: Entry): number => (wh ?? 0) - Math.floor((wh ?? 0) / stepWh) * stepWh;
  const flooredWh = entries.reduce((sum, entry) => sum + (entry.wh ?? 0) - lostWh(entry), 0);
  const raised = entries.toSorted((a, b) => lostWh(b) - lostWh(a)).slice(0, Math.round((totalWh - flooredWh) / stepWh));
  return {
    entries: entries.map((entry) => {
      if (entry.wh === null) return entry;
      const steps = Math.floor(entry.wh / stepWh) + (raised.includes(entry) ? 1 : 0);
      return { ...entry, wh: steps * stepWh };
    }),
    totalWh: entries.every(({ wh }) => wh === null) ? null : totalWh,
  };
}

function listed(...entries: (Entry | false)[]): Entry[] {
  return entries.filter((it) => it !== false);
}

function sumOf(entries: readonly Entry[]): number {
  return entries.reduce((sum, { wh }) => sum + (wh ?? 0), 0);
}

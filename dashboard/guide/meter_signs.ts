// What shows whether a grid meter is the right way round. Import is positive.
import { inWords, power } from "../format.ts";

/** Kettles take from 1 to 3 kW. */
const KETTLE_W = 800;

/** A meter that averages spreads a kettle over a few readings. */
const READINGS_COMPARED = 4;

/** Below this, a reading is too small to have a direction that an owner could vouch for. */
const CLEAR_W = 100;

const NIGHT = { fromHour: 21, toHour: 5 };

/** Only the first jump counts, since the next is the kettle going off. */
export type Kettle = { kind: "watching"; recentW: readonly number[] } | { kind: "seen"; movedW: number };

/** A watch that has seen nothing. */
export const WATCHING: Kettle = { kind: "watching", recentW: [] };

/** The watch after one more reading. */
export function withReading(kettle: Kettle, gridW: number): Kettle {
  if (kettle.kind === "seen") return kettle;
  const beforeW = kettle.recentW.findLast((it) => Math.abs(gridW - it) >= KETTLE_W);
  if (beforeW !== undefined) return { kind: "seen", movedW: gridW - beforeW };
  return { kind: "watching", recentW: [...kettle.recentW, gridW].slice(-READINGS_COMPARED) };
}

/** The watch once the meter has been reversed. What it saw still counts, the other way round. */
export function afterReversal(kettle: Kettle): Kettle {
  return kettle.kind === "seen" ? { kind: "seen", movedW: -kettle.movedW } : WATCHING;
}

/** Such as "Exporting 2.5 kW". */
export function flowInWords(gridW: number): string {
  return `${gridW < 0 ? "Exporting" : "Importing"} ${inWords(power(Math.abs(gridW)))}`;
}

/** What the hub has seen when the owner says that the reading is right. `hour` is on the house's clock. */
export interface Signs {
  gridW: number;
  kettle: Kettle;
  hour: number;
}

/** Why that yes should be questioned, if it should. */
export function doubtOf({ gridW, kettle, hour }: Signs): string | undefined {
  if (kettle.kind === "seen") {
    return kettle.movedW < 0
      ? "The reading moved towards exporting, and a kettle can only do the opposite."
      : undefined;
  }
  const isNight = hour >= NIGHT.fromHour || hour < NIGHT.toHour;
  if (isNight && gridW < -CLEAR_W) return "It is night, when only a battery or a turbine could export.";
  if (Math.abs(gridW) <= CLEAR_W) return "So small a reading looks the same either way round. Try the kettle.";
  return undefined;
}

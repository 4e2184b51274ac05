// The standard's models. Offsets count from the header: the ID is 0, the length 1 and the first point 2.
import { readMap, type RegisterReader } from "../../wire/registers.ts";
import { type Model, readModel } from "./chain.ts";
import { acc64, counter, float32, int16, type PointType, scaled, uint16 } from "./points.ts";
import type { Reads } from "./reads.ts";

/** Models that share a layout. `words` reaches the last point that is read. */
export interface Layout<Name extends string> {
  ids: readonly number[];
  words: number;
  points: Partial<Record<Name, RegisterReader>>;
}

/** The points of a model that have a value. */
export type Points<Name extends string> = Partial<Record<Name, number>>;

/** An inverter's AC side includes its battery, and so does `dcW`. */
export type InverterPoint = "acW" | "acWh" | "dcW" | "state";

/** A meter's power is positive when importing, unless its maker says otherwise. */
export type MeterPoint = "powerW" | "hz" | "exportedWh" | "importedWh";

/** A battery's power is positive when discharging. Its `rating` is in W or in Wh. */
export type StoragePoint = "pct" | "powerW" | "rating";

/** An inverter's models, the best first. `acc32` is how its maker writes a counter. */
export function inverterLayouts(acc32: PointType): Layout<InverterPoint>[] {
  return [{
    ids: [101, 102, 103],
    words: 39,
    points: { acW: scaled(int16(14), 15), acWh: scaled(acc32(24), 26), dcW: scaled(int16(31), 32), state: uint16(38) },
  }, {
    ids: [111, 112, 113],
    words: 49,
    points: { acW: float32(22), acWh: counter(float32(32)), dcW: float32(38), state: uint16(48) },
  }, {
    ids: [701],
    words: 121,
    points: { acW: scaled(int16(10), 116), acWh: scaled(acc64(19), 120) },
  }];
}

/** A meter's models. */
export function meterLayouts(acc32: PointType): Layout<MeterPoint>[] {
  return [{
    ids: [201, 202, 203, 204],
    words: 55,
    points: {
      hz: scaled(int16(16), 17),
      powerW: scaled(int16(18), 22),
      exportedWh: scaled(acc32(38), 54),
      importedWh: scaled(acc32(46), 54),
    },
  }, {
    ids: [211, 212, 213, 214],
    words: 70,
    points: {
      hz: float32(26),
      powerW: float32(28),
      exportedWh: counter(float32(60)),
      importedWh: counter(float32(68)),
    },
  }];
}

const STORAGE_LAYOUTS: readonly Layout<StoragePoint>[] = [
  {
    ids: [802],
    words: 64,
    points: { rating: scaled(uint16(3), 53), pct: scaled(uint16(11), 56), powerW: scaled(int16(47), 63) },
  },
  { ids: [124], words: 23, points: { rating: scaled(uint16(2), 18), pct: scaled(uint16(8), 22) } },
  { ids: [713], words: 9, points: { rating: scaled(uint16(2), 7), pct: scaled(uint16(4), 8) } },
];

/** Whether any of the models has one of the layouts. */
export function hasAny(models: readonly Model[], layouts: readonly Layout<string>[]): boolean {
  return layouts.some(({ ids }) => models.some(({ id }) => ids.includes(id)));
}

/** Reads the first model of the best layout that is there. Gives undefined if there is none, or it is unread. */
export function* readPoints<Name extends string>(
  models: readonly Model[],
  layouts: readonly Layout<Name>[],
): Reads<Points<Name> | undefined> {
  for (const { ids, words, points } of layouts) {
    const model = models.find(({ id }) => ids.includes(id));
    if (!model) continue;
    const registers = yield* readModel(model, words);
    return registers && readMap(points as Record<Name, RegisterReader>, registers) as Points<Name>;
  }
  return undefined;
}

/** Reads the first storage model that shows a battery. Inverters without one list these too, empty or with zeros. */
export function* readStorage(models: readonly Model[]): Reads<Points<StoragePoint> | undefined> {
  for (const layout of STORAGE_LAYOUTS) {
    const storage = yield* readPoints(models, [layout]);
    if (storage?.pct === undefined) continue;
    if (storage.pct > 0 || storage.rating || storage.powerW) return storage;
  }
  return undefined;
}

// The house's totals: its energies, how far they add up, and their money.
import { openMinutes } from "../db/open_minutes.ts";
import { HOUSE_ENERGIES } from "../drivers/reports.ts";
import { columnOf, HOUSE, sumKnown, tidy } from "../energy/fields.ts";
import { type HouseEnergies, unbalancedWh, withSoundLoad } from "../energy/history/house_energies.ts";
import { DIVERTED_SOLAR } from "../energy/history/series.ts";
import { minuteOf, overlapOf, type Span } from "../energy/time.ts";
import { readBuckets, type Reader } from "./history.ts";
import { type Money, NO_MONEY, Pricer } from "./money.ts";
import type { EnergyReader } from "./slot_money.ts";

/** One bucket's figures. Null is unknown. */
export interface Figures extends HouseEnergies, Money {
  unbalanced_wh: number | null;
}

/** Reads the totals of buckets within one range, all as of one moment. */
export interface TotalsReader {
  currency: string | null;
  read(buckets: readonly Span[], withMoney: boolean): Promise<Figures[]>;
  /** What the whole range's load would have cost from the grid, without the standing charge. */
  costOfLoad(loadWh: number): Promise<number | null>;
}

const NAMES = [...HOUSE_ENERGIES.map((field) => columnOf(HOUSE, field)), DIVERTED_SOLAR];

/** History must be up to date over the range. */
export function totalsReader(reader: Reader, range: Span): TotalsReader {
  const readWh = energyReader(reader, range);
  const pricer = new Pricer(reader, range, readWh);

  async function read(buckets: readonly Span[], withMoney: boolean): Promise<Figures[]> {
    const rows = await readWh(NAMES, buckets);
    const columnAt = (name: string): (number | null)[] => rows.map((values) => values[NAMES.indexOf(name)] ?? null);
    const money = withMoney ? await pricer.moneyOf(buckets, columnAt) : [];
    return rows.map((values, index) => {
      const energies = withSoundLoad(energiesOf(values));
      return { ...energies, unbalanced_wh: unbalancedWh(energies), ...money[index] ?? NO_MONEY };
    });
  }
  const costOfLoad = (loadWh: number): Promise<number | null> => pricer.asImport("house.load_wh", loadWh, range);
  return { currency: pricer.currency, read, costOfLoad };
}

function energiesOf(values: readonly (number | null)[]): HouseEnergies {
  const of = (field: keyof HouseEnergies): number | null => values[HOUSE_ENERGIES.indexOf(field)] ?? null;
  return {
    solar_wh: of("solar_wh"),
    grid_import_wh: of("grid_import_wh"),
    grid_export_wh: of("grid_export_wh"),
    load_wh: of("load_wh"),
    battery_charge_wh: of("battery_charge_wh"),
    battery_discharge_wh: of("battery_discharge_wh"),
    diverted_wh: of("diverted_wh"),
  };
}

/** Reads the house's energies with only what is certain of the newest minutes. */
function energyReader(reader: Reader, range: Span): EnergyReader {
  const now = reader.system.clock.now();
  // A range that has ended is given as it is stored.
  const holdsNow = range.from <= minuteOf(now) && range.to > minuteOf(now);
  const open = holdsNow ? openMinutes(reader.store, now) : undefined;

  return async (names, spans) => {
    const rows = (await Array.fromAsync(readBuckets(reader, names, spans, open?.from))).flat();
    return spans.map((span, index) => {
      const [, closedWh = []] = rows[index] ?? [];
      const shared = open && overlapOf(span, open);
      if (!shared) return closedWh;
      return names.map((name, column) => {
        const openWh = open.columns.get(name)?.subarray(shared.from - open.from, shared.to - open.from) ?? [];
        const wh = sumKnown([closedWh[column] ?? undefined, ...openWh].filter((it) => !Number.isNaN(it)));
        return wh === undefined ? null : tidy(wh);
      });
    });
  };
}

// The demo's tariff: a price for each half hour, shaped like Octopus's Agile.
import { storePrices } from "../../db/prices.ts";
import { noteFinal } from "../../db/price_gaps.ts";
import { OctopusSimulator, type PriceAt } from "../../drivers/feeds/prices/simulator.ts";
import { Zone } from "../../energy/calendar/zone.ts";
import type { PricedInterval } from "../../energy/planner/slots.ts";
import { type Clock, DAY, HOUR, MINUTE, type Span } from "../../energy/time.ts";
import type { Hub } from "../../hub/hub.ts";
import { noise } from "./model.ts";

/** A simulated supplier on loopback. */
export interface DemoPrices {
  /** The `tariff` of a config for the hub that asks it. */
  config: string;
  /** Gives a hub the prices of a past day. Left to itself, it would take minutes to fetch a year of them. */
  store(hub: Hub, day: Span): Promise<void>;
  stop(): Promise<void>;
}

const SLOT_MS = 30 * MINUTE;
const IMPORT_TARIFF = "E-1R-AGILE-24-10-01-C";
const EXPORT_TARIFF = "E-1R-AGILE-OUTGOING-19-05-13-C";

/** The market's price at a local time. It dips at night and at midday, and is lower all day when it is windy. */
function marketPrice(wallMs: number): number {
  const hour = wallMs % DAY / HOUR;
  const around = (middle: number, width: number): number => Math.exp(-(((hour - middle) / width) ** 2));
  const shape = 0.02 * around(8, 1.5) + 0.04 * around(18.5, 2.5) - 0.035 * around(3.5, 2.5) - 0.025 * around(13, 2);
  return 0.065 + shape + 0.03 * noise(wallMs / DAY) + 0.008 * noise(wallMs / SLOT_MS);
}

/** Prices that follow the market, with a premium from 16:00 to 19:00. */
function followingMarket(zone: Zone, multiple: number, peakPremium: number): PriceAt {
  return (time) => {
    const wallMs = zone.wall(time);
    const isPeak = wallMs % DAY >= 16 * HOUR && wallMs % DAY < 19 * HOUR;
    return Number((multiple * marketPrice(wallMs) + (isPeak ? peakPremium : 0)).toFixed(4));
  };
}

function pricesOver({ from, to }: Span, priceAt: PriceAt): PricedInterval[] {
  const prices: PricedInterval[] = [];
  for (let time = from * MINUTE; time < to * MINUTE; time += SLOT_MS) {
    const price = priceAt(time);
    if (price !== undefined) prices.push({ from: time, to: time + SLOT_MS, price });
  }
  return prices;
}

/** Starts the supplier. Its peak follows the house's time zone. */
export async function startDemoPrices(clock: Clock, timeZone: string): Promise<DemoPrices> {
  const zone = Zone.named(timeZone);
  const importAt = followingMarket(zone, 2.2, 0.12);
  const exportAt = followingMarket(zone, 1.1, 0.08);
  const octopus = await OctopusSimulator.start(clock, importAt, exportAt);
  return {
    config: `tariff:
  currency: GBP
  import: { source: octopus, tariff: ${IMPORT_TARIFF}, url: "${octopus.url}" }
  export: { source: octopus, tariff: ${EXPORT_TARIFF}, url: "${octopus.url}" }
`,
    async store({ config, recorder, store }, day): Promise<void> {
      await recorder.ask("write", () => {
        for (const { identity } of config.tariff?.feeds ?? []) {
          const prices = pricesOver(day, identity.includes(EXPORT_TARIFF) ? exportAt : importAt);
          storePrices(store, identity, prices);
          noteFinal(store, identity, prices);
        }
      });
    },
    stop: () => octopus.listening.close(),
  };
}

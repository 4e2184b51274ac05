import { isDeepStrictEqual } from "node:util";
import type { ConfiguredFeed } from "../../config/price_source.ts";
import type { Config } from "../../config/settings.ts";
import { slotsInForce } from "../../db/prices.ts";
import type { Store } from "../../db/store.ts";
import type { BaseHost } from "../../drivers/driver.ts";
import { wholeDays } from "../../energy/calendar/calendar.ts";
import { intervalOf } from "../../energy/calendar/intervals.ts";
import { MINUTE, minuteOf, SECOND } from "../../energy/time.ts";
import type { HubSystem, Topics } from "../messages.ts";
import { flush, type Recorder } from "../recorder/recorder.ts";
import type { Actor } from "../runtime/actor.ts";
import { OwnedFaults } from "../runtime/owned_faults.ts";
import { faultsOf } from "./faults.ts";
import { Fetcher } from "./fetcher.ts";

interface Handlers {
  config(message: Topics["config"]): Promise<void>;
  /** The requests that are under way. They are wrapped, so that the actor goes on while the sender waits. */
  requests(): { ended: Promise<unknown> };
}

/** The actor that fetches prices, has them stored, and publishes them. */
export type PriceActor = Actor<Handlers>;

/** What of the hub it stands on. */
export interface PriceServices {
  system: HubSystem;
  config: Config;
  store: Store;
  recorder: Recorder;
}

const LOOK_EVERY_MS = 5 * SECOND;

/** Starts it. Requests run beside its mailbox, so that a slow source holds up neither a message nor a stop. */
export function startPrices(services: PriceServices, hostOf: (feed: ConfiguredFeed) => BaseHost): PriceActor {
  const { system, store, recorder } = services;
  const { clock, log, bus } = system;
  const faults = new OwnedFaults(log);
  const write = (job: () => void): Promise<boolean> => recorder.ask("write", job).catch(() => false);
  const told = new Set<string>();

  function warnOf({ key, warnings }: ConfiguredFeed): void {
    for (const warning of warnings.filter((it) => !told.has(key + it))) {
      told.add(key + warning);
      log.warn(key, warning);
    }
  }

  return system.spawn<Handlers>({
    name: "prices",
    start(context) {
      let fetchers: Fetcher[] = [];
      let published: Topics["prices"] | undefined;
      const underWay = new Map<string, Promise<void>>();

      /** One fetcher serves every key that names the same prices. */
      async function follow({ tariff }: Config): Promise<void> {
        const feeds = tariff?.feeds ?? [];
        feeds.forEach(warnOf);
        fetchers = feeds.filter((feed) => feed === feeds.find(({ identity }) => identity === feed.identity))
          .map((feed) => new Fetcher(feed, { ...hostOf(feed), store, write }));
        // The recorder must have put the tariff in force first.
        await flush(recorder);
        announce();
        look();
      }

      function look(): void {
        if (recorder.doubtsClock()) return;
        for (const fetcher of fetchers) {
          const { identity } = fetcher.feed;
          if (underWay.has(identity)) continue;
          const step = fetcher.step(context.signal).then((hasAsked) => {
            underWay.delete(identity);
            if (hasAsked) context.after(0, announce);
          });
          underWay.set(identity, step);
        }
      }

      function announce(): void {
        const now = clock.now();
        faults.set(Object.assign({}, ...fetchers.map((fetcher) => faultsOf(fetcher, now))));
        // To the end of the day after tomorrow, which holds all that is published and the whole of any rule's next day.
        const days = wholeDays({ from: minuteOf(now) - 1440, to: minuteOf(now) + 2 * 1440 }, services.config.timeZone);
        const slots = slotsInForce(store, intervalOf(days));
        const lastKnown = slots.findLastIndex((slot) => (slot.importPrice ?? slot.exportPrice) !== undefined);
        const known = slots.slice(0, lastKnown + 1);
        if (fetchers.length === 0 || isDeepStrictEqual(known, published)) return;
        published = known;
        bus.publish("prices", known);
      }

      context.after(0, () => follow(services.config));
      context.every(LOOK_EVERY_MS, look);
      context.every(MINUTE, announce);
      return {
        config: follow,
        requests: () => ({ ended: Promise.all(underWay.values()) }),
      };
    },
  }, { config: "newest" });
}

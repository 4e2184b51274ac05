import { Unavailable } from "../actors/runtime/actor.ts";
import { breathe } from "../actors/runtime/clock.ts";
import type { Config } from "../config/settings.ts";
import { dayTotalExtents } from "../db/day_totals.ts";
import type { Store } from "../db/store.ts";
import type { Destination } from "../drivers/files/import_file.ts";
import { HOUSE, splitColumn } from "../energy/fields.ts";
import { within } from "../energy/history/frame.ts";
import { PART_FIELDS } from "../energy/history/house_plan.ts";
import type { Imported } from "../energy/history/imported.ts";
import type { Span } from "../energy/time.ts";
import type { Services } from "./services.ts";

/** A longer write would keep a meter or a plug waiting. */
const MINUTES_PER_WRITE = 240;

/** The first configured device with a driver. */
export function deviceWith({ devices }: Config, driver: string): string | undefined {
  return [...devices.values()].find((it) => it.driver.name === driver)?.name;
}

/** The devices that have solar history within a span, going by where each column starts and ends. */
export function solarIn(store: Store, { from, to }: Span): string[] {
  const columns = [...store.minutes.columns].flatMap(([name, it]) =>
    it ? [[name, { from: it.first, to: it.last + 1 }] as const] : []
  );
  return [...columns, ...dayTotalExtents(store.db)].filter(([, span]) => span.from < to && span.to > from)
    .map(([name]) => splitColumn(name)).filter(([device, field]) =>
      device !== HOUSE && PART_FIELDS.solar.includes(field)
    )
    .map(([device]) => device);
}

/** Where the running hub puts imported files: through the recorder, a part at a time, with all else going on between. */
export function hubDestination(services: Services): Destination {
  return {
    deviceWith: (driver) => deviceWith(services.config, driver),
    solarIn: (span) => solarIn(services.store, span),
    async write({ frame, totals }): Promise<string | undefined> {
      const parts: Imported[] = [];
      for (let from = frame?.from ?? 0; frame && from < frame.to; from += MINUTES_PER_WRITE) {
        parts.push({ frame: within(frame, { from, to: Math.min(from + MINUTES_PER_WRITE, frame.to) }) });
      }
      for (const part of totals ? [...parts, { totals }] : parts) {
        await breathe();
        const stored = await services.recorder.ask("overlay", part);
        if (!stored) throw new Unavailable("The import could not be written to disk");
        if (stored.refusal) return stored.refusal;
      }
      await breathe();
      return undefined;
    },
  };
}

import { DAY, type Instant, iso, MINUTE } from "../../../energy/time.ts";
import { DeviceError, type Feed, type Host } from "../../driver.ts";
import { instantOf, parseFeeds, type Row } from "./feeds.ts";
import type { Source } from "./livedata.ts";
import { fieldsOf } from "./points.ts";
import { mainField } from "./unit_names.ts";

/** The logger stores a sample every five minutes, so a shorter silence has nothing to fill it. */
const SHORTEST_GAP_MS = 6 * MINUTE;
/** Plain `/v1/feeds` gives the last ten samples. Anything older is asked for by the day. */
const PLAIN_REACH_MS = 50 * MINUTE;
const MOST_BACK_MS = 7 * DAY;
const MOST_CLOCK_ERROR_MS = 10 * MINUTE;
const MOST_TRIES = 3;
const MOST_WAITING = 100;

const DAY_POINTS = {
  inverter: ["Pgrid"],
  hybrid: ["Pin", "Pgrid", "PbaT", "TSoc"],
  meter: ["MeterPgrid_Tot", "HousePgrid_Tot"],
};

interface Gap {
  source: Source;
  feed: Feed;
  from: Instant;
  to: Instant;
  /** The zone of the logger's timestamps. */
  zone: string;
}

/** Notices gaps in each source's readings, and fills them from `/v1/feeds` at one request a poll. */
export class History {
  readonly #heardAt = new Map<string, Instant>();
  /** The gaps that each path may fill, in the order of asking. */
  readonly #waiting = new Map<string, Gap[]>();
  #tries = 0;

  constructor(readonly host: Host, readonly get: (path: string) => Promise<string>) {}

  /** Call this before a source's live values are emitted. */
  heard(source: Source, feed: Feed): void {
    const to = this.host.clock.now();
    const last = this.#heardAt.get(source.id) ?? feed.lastStored(mainField(source)) ?? to - PLAIN_REACH_MS;
    this.#heardAt.set(source.id, to);
    if (to - last <= SHORTEST_GAP_MS || this.#waiting.size > MOST_WAITING) return;
    const zone = this.#zoneOf(source, to);
    if (!zone) {
      return this.host.note("the logger's clock is wrong, so its history is not used. Set it on its own page.");
    }
    const gap = { source, feed, from: Math.max(last, to - MOST_BACK_MS), to, zone };
    for (const path of ["/v1/feeds", ...to - last > PLAIN_REACH_MS ? dayPaths(gap) : []]) {
      this.#waiting.set(path, [...this.#waiting.get(path) ?? [], gap]);
    }
  }

  /** Makes the next request, if any. A failure is counted, and is no fault: live data does not depend on it. */
  async fillSome(): Promise<void> {
    const [path, gaps] = this.#waiting.entries().next().value ?? [];
    if (!path || !gaps) return;
    const rows = await this.get(path).then(parseFeeds, (error) => {
      if (!(error instanceof DeviceError)) throw error;
    });
    if (!rows) this.host.count("history_failures");
    if (!rows && ++this.#tries < MOST_TRIES) return;
    this.#waiting.delete(path);
    this.#tries = 0;
    for (const gap of gaps) await this.#fill(gap, rows ?? []);
  }

  async #fill({ source, feed, from, to, zone }: Gap, rows: readonly Row[]): Promise<void> {
    const readings = rows.filter(({ id }) => id === source.id).flatMap(({ timestamp, points }) => {
      const time = instantOf(timestamp, zone) ?? Infinity;
      if (time > this.host.clock.now() + MOST_CLOCK_ERROR_MS) this.host.count("bad_times");
      return time >= from && time < to ? { time, values: fieldsOf(source.kind, points) } : [];
    });
    await feed.backfill(readings);
  }

  /** The hub's zone knows of clock changes, so it is used if the logger agrees with it now. */
  #zoneOf({ timestamp = "" }: Source, now: Instant): string | undefined {
    const isNow = (stamp: string): boolean =>
      Math.abs((instantOf(stamp, this.host.timeZone) ?? Infinity) - now) <= MOST_CLOCK_ERROR_MS;
    const [, local = "", offset] = /^(.*T[\d:.]+)(Z|[+-]\d\d:?\d\d)?$/.exec(timestamp) ?? [];
    if (isNow(local)) return this.host.timeZone;
    return isNow(timestamp) ? offset?.replace("Z", "UTC") : undefined;
  }
}

/** A request for each local day of a gap, newest first, in the form that this family's own clients use. */
function dayPaths({ source, from, to, zone }: Gap): string[] {
  const paths: string[] = [];
  let day = Temporal.Instant.fromEpochMilliseconds(from).toZonedDateTimeISO(zone).startOfDay();
  for (; day.epochMilliseconds < to; day = day.add({ days: 1 })) {
    const date = day.toPlainDate();
    const [start, end] = [day, day.add({ days: 1 })].map((it) => iso(it.epochMilliseconds).replace(".000", ""));
    const list = DAY_POINTS[source.kind].map((name) => `feedList%5B%5D=${name}`).join("&");
    paths.unshift(
      source.outputPoint
        ? `/v1/feeds/ser4:${encodeURIComponent(source.id)}/datastreams/${source.outputPoint}` +
          `?start=${start}&end=${end}&interval=5min&maxDataPointsPerPage=288`
        : `/v1/feeds/?client=query1D&end=${date}T23:59:59&${list}&maxDataPointsPerPage=1440&start=${date}T00:00:00`,
    );
  }
  return paths;
}

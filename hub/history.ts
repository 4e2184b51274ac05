import { settle } from "../actors/recorder/recorder.ts";
import { pacer } from "../actors/runtime/clock.ts";
import type { Config } from "../config/settings.ts";
import { dayTotalExtents } from "../db/day_totals.ts";
import { bucketReader, minuteReader, rowsPerSlice, slices } from "../db/history.ts";
import { isChanging } from "../db/mend/change.ts";
import type { Store } from "../db/store.ts";
import { DeviceError } from "../drivers/driver.ts";
import type { History } from "../drivers/output.ts";
import { HOUSE_ENERGIES, HOUSE_POWERS } from "../drivers/reports.ts";
import { buckets, type Row, type Step } from "../energy/calendar/calendar.ts";
import { columnOf, type Fields, HOUSE, isFieldName, splitColumn } from "../energy/fields.ts";
import { nearestWord, quote } from "../energy/text/text.ts";
import { ALL_TIME, type Clock, hullOf, type Minute, minuteOf, type Span } from "../energy/time.ts";
import type { Services } from "./services.ts";

/** What it takes to read history, in the hub or in a command. */
export interface Reader {
  store: Store;
  config: Config;
  system: { clock: Clock };
}

/** A query that asks for something that cannot be. */
export class BadQuery extends Error {}

const MOST_FIELDS = 200;

/** Reads buckets a slice at a time, so that a long query holds up nothing else. Minutes from `end` on are left out. */
export async function* readBuckets(
  { store, system }: Reader,
  names: readonly string[],
  all: Iterable<Span>,
  end: Minute = minuteOf(system.clock.now()) + 1,
): AsyncGenerator<Row[]> {
  const read = bucketReader(store.db, store.summaries, names, end);
  const pace = pacer();
  for (const slice of slices(all, names.length)) {
    await pace();
    yield read(slice);
  }
}

/** Reads a span by a step. Without one, the span is one row. */
export function readRows(reader: Reader, names: readonly string[], span: Span, step?: Step): AsyncGenerator<Row[]> {
  return readBuckets(reader, names, step ? buckets(span, step, reader.config.timeZone) : [span]);
}

/** Reads a span minute by minute, as a list for each series. That is quicker than making rows and turning them. */
export async function readMinutes(
  { store, system }: Reader,
  names: readonly string[],
  { from, to }: Span,
): Promise<(number | null)[][]> {
  const read = minuteReader(store.minutes, names, minuteOf(system.clock.now()) + 1);
  const [pace, size] = [pacer(), rowsPerSlice(names.length)];
  const parts: (number | null)[][][] = [];
  for (let at = from; at < to; at += size) {
    await pace();
    parts.push(read({ from: at, to: Math.min(at + size, to) }));
  }
  return names.map((_, c) => ([] as (number | null)[]).concat(...parts.map((part) => part[c]!)));
}

/** The span that history covers, or that one column does. Day totals count. */
export function extentOf({ db, minutes }: Store, column?: string): Span | undefined {
  const totals = [...dayTotalExtents(db)].filter(([name]) => (column ?? name) === name).map(([, span]) => span);
  const stored = column === undefined ? minutes.span() : minutes.spanOf(column);
  const first = stored ?? totals[0];
  return first && hullOf(first, ...totals);
}

/** A field that a configured device has not sent yet is all null. A name that can never have data is an error. */
export function checkNames({ config, store }: Reader, list: string): string[] {
  const names = [...new Set(list.split(",").map((it) => it.trim()))];
  if (names.length > MOST_FIELDS) throw new BadQuery(`A query can ask for ${MOST_FIELDS} fields.`);
  const house = [...HOUSE_POWERS, ...HOUSE_ENERGIES].map((field) => columnOf(HOUSE, field));
  for (const name of names) {
    const [device, field] = splitColumn(name);
    const possible = name.includes(".") && config.devices.has(device) && isFieldName(field);
    if (possible || house.includes(name) || store.minutes.series.has(name) || dayTotalExtents(store.db).has(name)) {
      continue;
    }
    const near = nearestWord(name, [...house, ...store.minutes.series.keys()]);
    throw new BadQuery(`${quote(name)} is not a field.${near ? ` Did you mean ${near}?` : " /api/fields lists them."}`);
  }
  return names;
}

/** History as one output sees it. */
export function historyFor(services: Services, output: string): History {
  const { store, recorder, system } = services;

  async function settled(span: Span): Promise<void> {
    if (!await settle(recorder, span)) throw new DeviceError("it is waiting for the hub's history to catch up.");
  }

  async function rows(names: readonly string[], span: Span, step?: Step): Promise<Row[]> {
    return (await Array.fromAsync(readRows(services, names, span, step))).flat();
  }

  async function write(job: () => void): Promise<void> {
    if (await recorder.ask("write", job).catch(() => false)) return;
    throw new DeviceError("the hub cannot note what it has sent, because its disk is failing.");
  }

  return {
    read: (names, span, step) => settled(span).then(() => rows(names, span, step)),
    series: () => [...new Set([...store.minutes.series.keys(), ...dayTotalExtents(store.db).keys()])],
    extent: (column) => extentOf(store, column),
    async minutes(span): Promise<Map<Minute, Fields>> {
      await settled(span);
      const names = [...new Set([...store.minutes.columns.keys(), ...HOUSE_ENERGIES.map((it) => columnOf(HOUSE, it))])];
      const known = (await rows(names, span, "1m")).map(([time, values]): [Minute, Fields] => [
        time / 60,
        Object.fromEntries(names.flatMap((name, i) => values[i] === null ? [] : [[name, values[i]!]])),
      ]);
      return new Map(known.filter(([, fields]) => Object.keys(fields).length > 0));
    },
    async unsent(mostMinutes): ReturnType<History["unsent"]> {
      const now = minuteOf(system.clock.now());
      await settled({ from: now - 1, to: now });
      const newest = store.unsent.next(output, now, mostMinutes)?.span;
      if (!newest) return undefined;
      // The house is worked out before the loan, or that would count as a correction and all would be sent twice.
      await settled(newest);
      // Minutes with no row go in one step. One reading from a clock stuck in 2000 leaves millions of them.
      const empty = newest.to - 1 - (store.minutes.lastRowBefore(newest.to) ?? -1);
      const loan = store.unsent.next(output, newest.to, Math.max(mostMinutes, empty));
      if (!loan) return undefined;
      const { from, to } = loan.span;
      return { span: { from: Math.max(from, to - mostMinutes), to }, sent: () => write(loan.sent) };
    },
    withdrawn(): ReturnType<History["withdrawn"]> {
      // Until a change has ended, a minute that is sent may still lose values.
      const mark = isChanging(store) ? undefined : store.withdrawn.over(ALL_TIME).find(({ about }) => about === output);
      if (!mark) return undefined;
      const span = { from: mark.from, to: mark.to };
      const removed = (): Promise<void> =>
        write(() => {
          store.withdrawn.remove(mark);
          store.unsent.add(output, span);
        });
      return { device: mark.device, span, removed };
    },
    resend: (span) => write(() => store.unsent.add(output, span)),
  };
}

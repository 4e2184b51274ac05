import { bucketReader, slices } from "../db/history.ts";
import { DeviceError } from "../drivers/driver.ts";
import type { History } from "../drivers/output.ts";
import { buckets, type Row, type Step } from "../energy/calendar.ts";
import { columnOf, type Fields, HOUSE } from "../energy/fields.ts";
import { HOUSE_ENERGIES } from "../energy/reports.ts";
import { type Minute, minuteOf, type Span } from "../energy/time.ts";
import type { Services } from "./hosts.ts";
import { settle } from "./recorder.ts";
import { breathe } from "./runtime/clock.ts";

/** Reads history a slice at a time, so that a long query holds up nothing else. Without a step, the span is one row. */
export async function* readRows(
  { store, system, config }: Services,
  names: readonly string[],
  span: Span,
  step?: Step,
): AsyncGenerator<Row[]> {
  const read = bucketReader(store.db, store.summaries, names, minuteOf(system.clock.now()) + 1);
  let first = true;
  for (const slice of slices(step ? buckets(span, step, config.timeZone) : [span], names.length)) {
    if (!first) await breathe();
    first = false;
    yield read(slice);
  }
}

/** History as one output sees it. */
export function historyFor(services: Services, output: string): History {
  const { store, recorder, system } = services;

  async function read(names: readonly string[], span: Span, step?: Step): Promise<Row[]> {
    if (!await settle(recorder, span)) throw new DeviceError("it is waiting for the hub's history to catch up.");
    return (await Array.fromAsync(readRows(services, names, span, step))).flat();
  }

  return {
    read,
    series: () => [...store.minutes.series.keys()],
    extent(column): Span | undefined {
      if (column === undefined) return store.minutes.span();
      const extent = store.minutes.columns.get(column);
      return extent && { from: extent.first, to: extent.last + 1 };
    },
    async minutes(span): Promise<Map<Minute, Fields>> {
      await read([], span);
      const names = [...new Set([...store.minutes.columns.keys(), ...HOUSE_ENERGIES.map((it) => columnOf(HOUSE, it))])];
      const known = (await read(names, span, "1m")).map(([time, values]): [Minute, Fields] => [
        time / 60,
        Object.fromEntries(names.flatMap((name, i) => values[i] === null ? [] : [[name, values[i]!]])),
      ]);
      return new Map(known.filter(([, fields]) => Object.keys(fields).length > 0));
    },
    async unsent(mostMinutes): ReturnType<History["unsent"]> {
      const now = minuteOf(system.clock.now());
      await read([], { from: now - 1, to: now });
      const span = store.unsent.next(output, now, mostMinutes);
      return span && { span, sent: async () => void await recorder.ask("write", () => store.unsent.sent(output)) };
    },
    resend: async (span) => void await recorder.ask("write", () => store.unsent.add(output, span)),
  };
}

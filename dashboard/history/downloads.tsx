import type { JSX } from "preact";
import { request } from "../api.ts";
import { DAY, type Range, rangeQuery } from "../calendar.ts";
import { useAction } from "../hooks.ts";
import { Trouble } from "../parts/basics.tsx";
import { dateOf } from "./address.ts";

async function download(path: string, name: string): Promise<void> {
  const reply = await request(`${path}&format=csv`);
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(await reply.blob()),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** A range as CSV: its energy and money, or the readings of some `columns`. */
export function Downloads(
  { range, columns, timeZone }: { range: Range; columns: string[]; timeZone: string },
): JSX.Element {
  const { busy, error, run } = useAction();
  const days = (range.to - range.from) / DAY;
  const date = dateOf(range.from, timeZone);
  const energy = `energy?${rangeQuery(range)}&step=${days <= 3 ? "1h" : "1d"}`;
  const readingStep = days <= 32 ? "1m" : days <= 367 ? "1h" : "1d";
  const readings = `readings?${rangeQuery(range)}&step=${readingStep}&fields=${columns}`;
  return (
    <div class="buttons">
      <Trouble text={error} />
      <button type="button" disabled={busy} onClick={() => run(() => download(energy, `wattshed-energy-${date}.csv`))}>
        CSV of kWh and cost
      </button>
      <button type="button" disabled={busy} onClick={() => run(() => download(readings, `wattshed-${date}.csv`))}>
        CSV of readings
      </button>
    </div>
  );
}

import { type Instant, iso, type Minute, minuteOf, SECOND } from "../../../energy/time.ts";
import type { OutputHost, OutputLink } from "../../output.ts";
import { write, writeUrl } from "./client.ts";
import { toLines } from "./lines.ts";
import type { InfluxOptions } from "./options.ts";

/** With ten devices, that is 3,600 lines in a write. */
const MINUTES_PER_BATCH = 360;

/** A minute is sent this long after its end. By then a sender that posts every 30 s has completed it. */
const LAG_MS = 35 * SECOND;

const BACKFILLED = "backfilled";

/** Minutes on their way. `parts` are their lines, in the writes that are still to be made. */
interface Batch {
  parts: string[][];
  refused: boolean;
  sent(): Promise<void>;
}

/** Sends unsent minutes, newest first. Each tick reads one batch or makes one write, so that none takes long. */
export function connectInflux(options: InfluxOptions, host: OutputHost): OutputLink {
  const { history, clock } = host;
  let batch: Batch | undefined;
  let caughtUpIn: Minute | undefined;
  let lastWrite: Instant | undefined;
  let refusing = false;

  /** History goes once to each place. Other tags or another database are another place. */
  async function backfill(): Promise<void> {
    const place = options.backfill ? JSON.stringify([writeUrl(options), options.measurement, options.tags]) : null;
    if (place === (host.recall(BACKFILLED) ?? null)) return;
    const all = history.extent();
    if (place && all) await history.resend(all);
    await host.remember(BACKFILLED, place);
  }

  async function nextBatch(): Promise<Batch | undefined> {
    const unsent = await history.unsent(MINUTES_PER_BATCH);
    if (!unsent) return undefined;
    const lines = toLines(await history.minutes(unsent.span), options.measurement, options.tags);
    return { parts: lines.length > 0 ? [lines] : [], refused: false, sent: unsent.sent };
  }

  /** A write that is refused whole is halved until the points at fault stand alone. */
  async function writePart(own: Batch, lines: string[]): Promise<void> {
    const refusal = await write(options, lines, host);
    own.parts.shift();
    if (refusal && !refusal.restWritten && lines.length > 1) {
      own.parts.unshift(lines.slice(0, lines.length >> 1), lines.slice(lines.length >> 1));
    } else if (refusal) {
      host.count("refused");
      if (!refusing) host.alert("points", `the server refuses some points, so they are left out: ${refusal.reason}`);
      own.refused = refusing = true;
    } else lastWrite = clock.now();
    if (own.parts.length > 0 || own.refused) return;
    refusing = false;
    host.alert("points");
  }

  return {
    async tick(): Promise<"more" | void> {
      const minute = minuteOf(clock.now() - LAG_MS);
      if (batch?.parts[0]) await writePart(batch, batch.parts[0]);
      else if (batch || minute !== caughtUpIn) {
        await backfill();
        batch = await nextBatch();
        if (!batch) caughtUpIn = minute;
      }
      if (!batch) return;
      if (batch.parts.length === 0) await batch.sent();
      return "more";
    },
    status: () => ({ last_write: lastWrite === undefined ? null : iso(lastWrite) }),
  };
}

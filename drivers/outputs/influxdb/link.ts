import { type Instant, iso, MINUTE, type Minute, minuteOf, SECOND, type Span } from "../../../energy/time.ts";
import type { OutputHost, OutputLink } from "../../output.ts";
import { write, writeUrl } from "./client.ts";
import { deletePoints } from "./deletion.ts";
import { toLines } from "./lines.ts";
import type { InfluxOptions } from "./options.ts";

/** With ten devices, that is 3,600 lines in a write. */
const MINUTES_PER_BATCH = 360;

/** While the server refuses everything, only this many are tried, since halving takes two writes for each line. */
const MINUTES_PER_TRIAL = 5;

/** A minute is sent this long after its end. By then a sender that posts every 30 s has completed it. */
const LAG_MS = 35 * SECOND;

const BACKFILLED = "backfilled";

/** Minutes on their way. `parts` are their lines, in the writes that are still to be made. */
interface Batch {
  parts: string[][];
  span: Span;
  /** How many of its lines the server has stored, and how many it has refused. */
  taken: number;
  refused: number;
  /** Whether it has refused any for more than their age. */
  blamed: boolean;
  reason: string;
  sent(): Promise<void>;
}

/** Sends unsent minutes, newest first. Each tick reads one batch or makes one write, so that none takes long. */
export function connectInflux(options: InfluxOptions, host: OutputHost): OutputLink {
  const { history, clock } = host;
  let batch: Batch | undefined;
  let caughtUpIn: Minute | undefined;
  let lastWrite: Instant | undefined;
  /** The end of the last batch that was refused whole, and whether the server has stored anything since. */
  let kept: { to: Minute; othersTaken: boolean } | undefined;

  /** History goes once to each place. Other tags or another database are another place. */
  async function backfill(): Promise<void> {
    const place = options.backfill ? JSON.stringify([writeUrl(options), options.measurement, options.tags]) : null;
    if (place === (host.recall(BACKFILLED) ?? null)) return;
    const all = history.extent();
    if (place && all) await history.resend(all);
    await host.remember(BACKFILLED, place);
  }

  /** Deletes a span that the owner has removed values from. What is left of it is then sent again. */
  async function withdraw(): Promise<boolean> {
    const withdrawn = history.withdrawn();
    if (!withdrawn) return false;
    const { device, span, removed } = withdrawn;
    const refusal = await deletePoints(options, device, span, host);
    const what = `${device} from ${iso(span.from * MINUTE)} until ${iso(span.to * MINUTE)}`;
    if (refusal) host.alert("deleting", `the server may still hold removed values of ${what}. It said: ${refusal}`);
    await removed();
    return true;
  }

  async function nextBatch(): Promise<Batch | undefined> {
    const unsent = await history.unsent(kept && !kept.othersTaken ? MINUTES_PER_TRIAL : MINUTES_PER_BATCH);
    if (!unsent) return undefined;
    const lines = toLines(await history.minutes(unsent.span), options.measurement, options.tags);
    const parts = lines.length > 0 ? [lines] : [];
    return { parts, span: unsent.span, taken: 0, refused: 0, blamed: false, reason: "", sent: unsent.sent };
  }

  /** A write that is refused whole is halved until the points at fault stand alone. */
  async function writePart(current: Batch, lines: string[]): Promise<void> {
    const outcome = await write(options, lines, host);
    current.parts.shift();
    const storedNone = outcome.kind === "too large" || outcome.kind === "refused" && outcome.dropped === undefined;
    if (storedNone && lines.length > 1) {
      const half = Math.floor(lines.length / 2);
      current.parts.unshift(lines.slice(0, half), lines.slice(half));
      return;
    }
    let refused = 0;
    if (outcome.kind === "refused") {
      refused = Math.min(outcome.dropped ?? 1, lines.length);
      current.blamed ||= !outcome.tooOld;
      current.reason ||= outcome.reason;
    }
    current.refused += refused;
    current.taken += lines.length - refused;
    if (refused < lines.length) lastWrite = clock.now();
  }

  /**
   * Marks a batch as sent, and says whether it did. A server that blames every line may be at fault itself, whatever
   * it says. So such a batch is kept, until it is refused again by a server that has stored other lines meanwhile.
   */
  async function finish({ span, taken, refused, blamed, reason, sent }: Batch): Promise<boolean> {
    const linesAreAtFault = taken > 0 || kept?.to === span.to && kept.othersTaken;
    if (blamed && !linesAreAtFault) {
      kept = { to: span.to, othersTaken: false };
      host.alert("points", `the server refuses every point, so the minutes wait: ${reason}. Check its log.`);
      return false;
    }
    await sent();
    if (kept && taken > 0) kept.othersTaken = true;
    if (kept && span.from < kept.to) kept = undefined;
    for (let point = 0; point < refused; point++) host.count("refused");
    if (refused > 0) host.alert("points", `the server refuses some points, so they are left out: ${reason}`);
    else if (taken > 0 && !kept) host.alert("points");
    return true;
  }

  return {
    async tick(): Promise<"more" | void> {
      const minute = minuteOf(clock.now() - LAG_MS);
      if (batch?.parts[0]) await writePart(batch, batch.parts[0]);
      else if (batch || minute !== caughtUpIn) {
        if (!batch && await withdraw()) return "more";
        await backfill();
        batch = await nextBatch();
        if (!batch) caughtUpIn = minute;
      }
      if (!batch) return;
      if (batch.parts.length > 0 || await finish(batch)) return "more";
      batch = undefined;
      caughtUpIn = minute;
    },
    status: () => ({ last_write: lastWrite === undefined ? null : iso(lastWrite) }),
  };
}

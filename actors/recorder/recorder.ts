import { storeSettingsOf } from "../../config/settings.ts";
import { DAMAGED, isDamage } from "../../db/backup.ts";
import { logDecision } from "../../db/decisions.ts";
import { newestArrival } from "../../db/samples.ts";
import { writeState } from "../../db/state.ts";
import type { Batch, Store } from "../../db/store.ts";
import { spanInWords } from "../../energy/calendar/calendar.ts";
import type { Imported } from "../../energy/history/imported.ts";
import { messageOf } from "../../energy/text/errors.ts";
import { HOUR, type Instant, MINUTE, SECOND, type Span } from "../../energy/time.ts";
import type { HubSystem, Topics } from "../messages.ts";
import { type Actor, Unavailable } from "../runtime/actor.ts";
import { breathe, nextTurn } from "../runtime/clock.ts";
import { ClockWatch } from "./clock_watch.ts";

interface Handlers {
  reading(message: Topics["reading"]): void;
  decision(message: Topics["decision"]): void;
  kept(message: Topics["kept"]): void;
  keptMeters(message: Topics["keptMeters"]): void;
  keptHouse(message: Topics["keptHouse"]): void;
  backfill(message: Topics["backfill"]): void;
  config(message: Topics["config"]): void;
  /** Makes a small write at once. Answers whether it is on disk; if not, it goes with a later commit. */
  write(job: () => void): boolean;

  /** Queues a batch for the next commit. The answer is wrapped, so that the actor goes on while the sender waits. */
  store(batch: Batch): { refusal: Promise<string | undefined> };
  /** Stores a part of an imported file. Answers undefined if the disk fails. */
  overlay(part: Imported): { refusal: string | undefined } | undefined;
  /** Does a slice of the work that a span needs, or of all work. */
  work(focus: Span | undefined): "more" | "done" | "failed";
  /** Writes what is waiting, and then runs a job that makes its own transaction. Answers with what that threw. */
  run(job: () => void): { error: unknown } | undefined;
  stop(): void;
}

/** The one actor that writes to the database. */
export type Recorder = Actor<Handlers> & {
  /** Whether the clock is plainly wrong now. Nothing that it stamps is stored until it is set. */
  doubtsClock(): boolean;
};

/** The keys that the `kept` messages are stored under. */
export const KEPT_PLUGS = "plugs";
export const KEPT_METERS = "meters";
export const KEPT_HOUSE = "house";

/** While the disk fails, this many writes wait in memory. Beyond it the recorder's mailbox fills, and pushes back. */
const MOST_WAITING = 50_000;

/** A query waits this long for a backlog. An output may make two in one call, and is taken as hung after 30 s. */
const SETTLE_MS = 8 * SECOND;

/** Starts the recorder. Posts are committed at once, in groups; polled readings once a minute, to spare an SD card. */
export function startRecorder(system: HubSystem, store: Store): Recorder {
  const { clock, log } = system;
  // Kept outside a run, so that a restart loses nothing.
  let polled: Batch[] = [];
  let writes: (() => void)[] = [];
  let asked: (Batch & PromiseWithResolvers<string | undefined>)[] = [];

  let undated: Batch[] = [];

  /** When the settings began to hold, until that is on record. A clock that is not set gives no such time. */
  let unrecordedSince: Instant | "unknown" | undefined = "unknown";

  const watch = new ClockWatch(clock, log, newestArrival(store.db));

  /** A failing disk is a fault to report and outlast. Starting the actor again would not mend it. */
  function attempt<T>(who: string, write: () => T): T | undefined {
    // Writing on could spread the damage, and spoil what can still be saved from the file.
    if (log.faults.has(DAMAGED[0])) return undefined;
    try {
      const result = write();
      log.recovered(who);
      return result;
    } catch (error) {
      if (isDamage(error)) {
        return void log.fault(...DAMAGED);
      }
      log.fault(
        who,
        `cannot write to the database: ${messageOf(error)}. Check that the disk has room and is writable.`,
      );
      return undefined;
    }
  }

  function recordSettings(): void {
    if (unrecordedSince === "unknown" && !watch.doubts(clock.now())) unrecordedSince = clock.now();
    const since = unrecordedSince;
    if (typeof since !== "number") return;
    attempt("storage", () => {
      const repriced = store.putInForce(since);
      unrecordedSince = undefined;
      if (!repriced) return;
      const when = spanInWords(repriced, store.settings.timeZone);
      log.info("tariff", `history ${when} now has the config's prices. If they are wrong for it, see docs/prices.md`);
    });
  }

  function commit(): void {
    recordSettings();
    const senders = asked;
    asked = [];
    if (senders.length + polled.length + writes.length === 0) return;
    const refusals = attempt("storage", () => store.append([...senders, ...polled], clock.now(), writes));
    senders.forEach((sender, i) =>
      refusals
        ? sender.resolve(refusals[i])
        : sender.reject(new Unavailable("The reading could not be written to disk"))
    );
    if (!refusals) return;
    polled.forEach(({ device }, i) => {
      const refusal = refusals[senders.length + i];
      if (refusal) log.fault(`${device} (storage)`, refusal);
    });
    [polled, writes] = [[], []];
  }

  function work(focus?: Span): ReturnType<Handlers["work"]> {
    commit();
    return attempt("history", () => store.work(focus) ? "more" : "done") ?? "failed";
  }

  function write(job: () => void): boolean {
    writes.push(job);
    commit();
    return writes.length === 0;
  }

  /** Readings that were stamped by a wrong clock are moved by as much as it has been. */
  function watchClock(): void {
    const byMs = watch.tick();
    if (byMs === undefined) return;
    const moved = undated.map((it) => ({
      ...it,
      readings: it.readings.map(({ time, fields }) => ({ time: time + byMs, fields })),
    }));
    [polled, undated] = [polled.concat(moved), []];
  }

  function queue(batch: Batch): void {
    if (watch.doubts(clock.now())) return void (undated.length < MOST_WAITING && undated.push(batch));
    if (polled.push(batch) < MOST_WAITING) return;
    commit();
    if (polled.length > 0) throw new Error("too many readings are waiting for the disk");
  }

  const actor = system.spawn<Handlers>({
    name: "recorder",
    start(context) {
      // The breath is not awaited, so that posts are taken during it.
      const catchUp = (): void => void (work() === "more" && breathe().then(() => context.after(0, catchUp)));
      // Posts that arrive in the same turn of the event loop share one flush to disk.
      const groupCommit = (): Promise<void> => nextTurn().then(() => context.after(0, commit));
      // Likewise what a switch has to note. The order to the plug is on its way by then.
      const writeSoon = (job: () => void): void => void (writes.push(job), context.after(0, groupCommit));
      context.every(SECOND, watchClock);
      context.every(MINUTE, catchUp);
      context.every(HOUR, () => attempt("history", () => store.prune(clock.now())));
      return {
        reading({ device, readings, storedByAsking }): void {
          if (!storedByAsking) queue({ device, readings });
        },
        backfill: (batch) => queue({ ...batch, gapsOnly: true }),
        store(batch): ReturnType<Handlers["store"]> {
          const sender = { ...batch, ...Promise.withResolvers<string | undefined>() };
          if (asked.push(sender) === 1) context.after(0, groupCommit);
          return { refusal: sender.promise };
        },
        decision: (decision) => writeSoon(() => logDecision(store.db, decision)),
        kept: (plugs) => writeSoon(() => writeState(store.db, KEPT_PLUGS, plugs)),
        keptMeters: (meters) => writeSoon(() => writeState(store.db, KEPT_METERS, meters)),
        keptHouse: (house) => writeSoon(() => writeState(store.db, KEPT_HOUSE, house)),
        config(config): void {
          commit();
          store.settings = storeSettingsOf(config);
          unrecordedSince = "unknown";
          recordSettings();
        },
        run(job): ReturnType<Handlers["run"]> {
          commit();
          try {
            if (log.faults.has(DAMAGED[0])) throw new Unavailable("The database is damaged");
            job();
            return undefined;
          } catch (error) {
            return { error };
          }
        },
        overlay: (part) => attempt("storage", () => ({ refusal: store.overlay(part) })),
        write,

        work,
        stop: () => void work(),
      };
    },
  }, {
    reading: "every",
    backfill: "every",
    decision: "every",
    kept: "newest",
    keptMeters: "newest",
    keptHouse: "newest",
    config: "newest",
  });
  return Object.assign(actor, { doubtsClock: () => watch.doubts(clock.now()) });
}

/** Stores a batch. Resolves when it is on disk, or with the reason that it was refused. */
export async function storeDurably(recorder: Recorder, batch: Batch): Promise<string | undefined> {
  if (recorder.doubtsClock()) throw new Unavailable("The hub's clock is not set yet");
  return await (await recorder.ask("store", batch)).refusal;
}

/** Brings a span of history up to date with all that was received. Returns false if that failed or took too long. */
export async function settle(recorder: Recorder, span: Span): Promise<boolean> {
  const deadline = recorder.clock.now() + SETTLE_MS;
  for (;;) {
    const progress = await recorder.ask("work", span).catch(() => "failed");
    if (progress !== "more" || recorder.clock.now() > deadline) return progress === "done";
    await breathe();
  }
}

/** Does all outstanding work, however long it takes. */
export async function workOffAll(recorder: Recorder): Promise<void> {
  for (;;) {
    const progress = await recorder.ask("work", undefined);
    if (progress === "done") return;
    if (progress === "failed") throw new Unavailable("History could not be written to disk");
    await breathe();
  }
}

/** Has the recorder run a job that writes, and throws what that throws. */
export async function runJob(recorder: Recorder, job: () => void): Promise<void> {
  const failure = await recorder.ask("run", job);
  if (failure) throw failure.error;
}

/** Has the recorder write what it holds, if it can. */
export async function flush(recorder: Recorder): Promise<void> {
  await recorder.ask("write", () => {}).catch(() => {});
}

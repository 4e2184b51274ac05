import type { ConfiguredOutput } from "../config/settings.ts";
import { DeviceError } from "../drivers/driver.ts";
import type { HubEvent, OutputHost, OutputLink } from "../drivers/output.ts";
import { MINUTE, minuteOf, SECOND } from "../energy/time.ts";
import type { HubSystem } from "./messages.ts";
import { type Actor, Unavailable } from "./runtime/actor.ts";
import { breathe } from "./runtime/clock.ts";
import { closeOnce } from "./runtime/close_once.ts";

interface Handlers {
  /** Events are waiting. */
  deliver(): Promise<void>;
  /** Answers once all work that is due has been tried. */
  caughtUp(): Promise<void>;
  stop(): Promise<void>;
}

/** The actor that feeds one outside service. `who` is its name in the log and the counts. */
export type OutputActor = Actor<Handlers> & {
  who: string;
  driver: string;
  status(): Record<string, unknown>;
  /** How many events it has yet to deliver. */
  waiting(): number;
};

/** One kind of call to a link. Each rests by itself after a failure, for `pauseMs`, which is 0 while it works. */
interface Lane {
  isDue(): boolean;
  call(): Promise<void>;
  resting: boolean;
  pauseMs: number;
}

const MOST_WAITING = 10_000;

/** At shutdown, waiting events are still delivered for this long. The last of them say that the plugs went off. */
const LAST_CALLS_MS = 2 * SECOND;

/** A minute is told this long after its end, once the readings around its end are in. */
const MINUTE_LAG_MS = 15 * SECOND;

/** The name that an output has in the log, the counts and the database. */
export function outputLogName(output: string): string {
  return `outputs.${output}`;
}

/** Starts an output. Its events wait in a queue of its own, not in its mailbox, so it can never hold a publisher back. */
export function startOutputActor(system: HubSystem, output: ConfiguredOutput, host: OutputHost): OutputActor {
  const { clock, log, bus, counts } = system;
  const who = outputLogName(output.name);
  const waiting: HubEvent[] = [];
  let newestLink: OutputLink | undefined;
  let toldMinute = minuteOf(clock.now() - MINUTE_LAG_MS) - 1;

  function queue(event: HubEvent): void {
    if (!output.hears?.includes(event.kind)) return;
    if (waiting.push(event) > MOST_WAITING) counts.add(who, "dropped", waiting.splice(0, MOST_WAITING / 100).length);
    actor.tell("deliver", undefined, "deliver");
  }

  async function tellMinutes(): Promise<void> {
    const to = minuteOf(clock.now() - MINUTE_LAG_MS);
    // After a jump of the clock, the minutes that it skipped are not told.
    if (Math.abs(to - toldMinute) > 60) toldMinute = to - 2;
    if (to <= toldMinute + 1) return;
    const minutes = await host.history.minutes({ from: toldMinute + 1, to }).catch(() => undefined);
    for (const [minute, fields] of minutes ?? []) queue({ kind: "minute", time: minute * MINUTE, fields });
    if (minutes) toldMinute = to - 1;
  }

  const actor = system.spawn<Handlers>({
    name: who,
    start(context) {
      const link = output.connect(host);
      newestLink = link;
      const close = closeOnce(link, context.signal);
      let tickDue = false;
      const ticks = lane(() => tickDue, async () => void (tickDue = await link.tick?.() === "more"));
      const sends = lane(() => waiting.length > 0, async () => {
        const events = waiting.slice(0, output.mostEvents ?? 100);
        await link.send?.(events);
        // Some of them may have been dropped meanwhile.
        waiting.splice(0, waiting.indexOf(events.at(-1)!) + 1);
      });
      let turns = [ticks, sends];

      async function attempt(it: Lane): Promise<void> {
        const failure = await it.call().catch((error) => {
          if (error instanceof DeviceError || error instanceof Unavailable) return error;
          throw error;
        });
        // A call that hung may end long after the actor has started again.
        if (context.signal.aborted) return;
        it.pauseMs = failure ? Math.min(2 * it.pauseMs || SECOND, MINUTE) : 0;
        if (!failure) return turns.some(({ pauseMs }) => pauseMs > 0) ? undefined : log.recovered(who);
        counts.add(who, "failures");
        log.fault(who, failure.message);
        it.resting = true;
        context.after(it.pauseMs, () => (it.resting = false, work()));
      }

      /** Ticks and events take turns, so that neither can starve the other. */
      async function work(): Promise<void> {
        const next = turns.find(isReady);
        if (!next) return;
        turns = next === ticks ? [sends, ticks] : [ticks, sends];
        await attempt(next);
        if (turns.some(isReady)) await breathe().then(() => context.after(0, work));
      }

      if (link.tick) context.every(output.everyMs ?? MINUTE, () => (tickDue = true, work()));
      if (output.hears?.includes("minute")) context.every(5 * SECOND, tellMinutes);
      // An earlier run may have left events behind.
      context.after(0, work);
      return {
        deliver: work,
        async caughtUp(): Promise<void> {
          while (turns.some(isReady) && !context.signal.aborted) await work();
        },
        async stop(): Promise<void> {
          const deadline = clock.now() + LAST_CALLS_MS;
          while (isReady(sends) && clock.now() < deadline) await attempt(sends);
          await close();
        },
      };
    },
  });

  // Faults that outlive a restart are raised before any output has started.
  for (const [who, { message, since }] of log.faults) queue({ kind: "alert", time: since, who, message, active: true });

  const subscriptions = [
    bus.subscribe(
      "reading",
      ({ device, readings }) => readings.forEach((it) => queue({ kind: "reading", device, ...it })),
    ),
    bus.subscribe("decision", ({ time, plug, on, reason }) => queue({ kind: "switch", time, plug, on, reason })),
    bus.subscribe("alert", (alert) => {
      // Its own faults are left out, or each failure would give it more to fail at.
      if (alert.who !== who && !alert.who.startsWith(`${who} (`)) queue({ kind: "alert", ...alert });
    }),
  ];
  actor.finished.then(() => subscriptions.forEach((unsubscribe) => unsubscribe()));
  const status = (): Record<string, unknown> => newestLink?.status?.() ?? {};
  return Object.assign(actor, { who, driver: output.driver.name, status, waiting: () => waiting.length });
}

function lane(isDue: Lane["isDue"], call: Lane["call"]): Lane {
  return { isDue, call, resting: false, pauseMs: 0 };
}

function isReady(it: Lane): boolean {
  return !it.resting && it.isDue();
}

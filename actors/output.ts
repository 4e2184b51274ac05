import { type ConfiguredOutput, ownerOf } from "../config/settings.ts";
import { DeviceError } from "../drivers/driver.ts";
import type { HubEvent, OutputHost, OutputLink } from "../drivers/output.ts";
import { MINUTE, minuteOf, SECOND } from "../energy/time.ts";
import { historyFor } from "./history.ts";
import { lenderFor, type Services } from "./hosts.ts";
import { type Actor, Unavailable } from "./runtime/actor.ts";
import { breathe } from "./runtime/clock.ts";
import { readLive, readPlugs, type Watched } from "./views.ts";

interface Handlers {
  /** Events are waiting. */
  deliver(): Promise<void>;
  /** Answers once all work that is due has been tried. */
  caughtUp(): Promise<void>;
  stop(): Promise<void>;
}

/** The actor that feeds one outside service. `who` is its name in the log and the counts. */
export type OutputActor = Actor<Handlers> & { who: string; driver: string; status(): Record<string, unknown> };

const MOST_WAITING = 10_000;

/** A minute is told this long after its end, once the readings around its end are in. */
const MINUTE_LAG_MS = 15 * SECOND;

/** Starts an output. Its events wait in a queue of its own, not in its mailbox, so it can never hold a publisher back. */
export function startOutput(hub: Services & Watched, output: ConfiguredOutput): OutputActor {
  const { system, tally } = hub;
  const { clock, log, bus } = system;
  const who = `outputs.${output.name}`;
  const host = outputHost(hub, output.name, who);
  const waiting: HubEvent[] = [];
  let link: OutputLink | undefined;
  let toldMinute = minuteOf(clock.now() - MINUTE_LAG_MS) - 1;

  function queue(event: HubEvent): void {
    if (!output.hears?.includes(event.kind)) return;
    if (waiting.push(event) > MOST_WAITING) tally.add(who, "dropped", waiting.splice(0, MOST_WAITING / 100).length);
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
      const own = link = output.connect(host);
      let closing: Promise<void> | undefined;
      const close = (): Promise<void> => closing ??= Promise.resolve(own.close?.()).catch(() => {});
      context.signal.addEventListener("abort", close);
      const due = { tick: false, resting: false };
      let pauseMs = 0;
      let ticksTurn = false;
      /** The kinds of step that failed when they were last tried. */
      const failing = new Set<boolean>();

      /** Ticks and events take turns, so that neither can starve the other. */
      async function step(): Promise<void> {
        const events = waiting.slice(0, output.mostEvents ?? 100);
        ticksTurn = due.tick && (!ticksTurn || events.length === 0);
        if (ticksTurn) return void (due.tick = await own.tick?.() === "more");
        await own.send?.(events);
        waiting.splice(0, waiting.indexOf(events.at(-1)!) + 1);
      }

      const isDue = (): boolean => !due.resting && (due.tick || waiting.length > 0);

      async function work(): Promise<void> {
        if (!isDue()) return;
        try {
          await step();
          failing.delete(ticksTurn);
          if (failing.size === 0) {
            log.recovered(who);
            pauseMs = 0;
          }
        } catch (error) {
          if (!(error instanceof DeviceError || error instanceof Unavailable)) throw error;
          failing.add(ticksTurn);
          tally.add(who, "failures");
          log.fault(who, error.message);
          due.resting = true;
          context.after(pauseMs = Math.min(2 * pauseMs || SECOND, MINUTE), () => (due.resting = false, work()));
        }
        if (isDue()) await breathe().then(() => context.after(0, work));
      }

      if (own.tick) context.every(output.everyMs ?? MINUTE, () => (due.tick = true, work()));
      if (output.hears?.includes("minute")) context.every(5 * SECOND, tellMinutes);
      return {
        deliver: work,
        async caughtUp(): Promise<void> {
          while (isDue()) await work();
        },
        async stop(): Promise<void> {
          if (waiting.length > 0) await work();
          await close();
        },
      };
    },
  });

  const subscriptions = [
    bus.subscribe(
      "reading",
      ({ device, readings }) => readings.forEach((it) => queue({ kind: "reading", device, ...it })),
    ),
    bus.subscribe("decision", ({ time, plug, on, reason }) => queue({ kind: "switch", time, plug, on, reason })),
    bus.subscribe("alert", (alert) => queue({ kind: "alert", ...alert })),
  ];
  actor.finished.then(() => subscriptions.forEach((unsubscribe) => unsubscribe()));
  return Object.assign(actor, { who, driver: output.driver.name, status: () => link?.status?.() ?? {} });
}

function outputHost(hub: Services & Watched, name: string, who: string): OutputHost {
  return {
    ...lenderFor(hub, name, who),
    dataFolder: hub.dataFolder,
    history: historyFor(hub, name),
    hasDevice: (device) => ownerOf(hub.config, device) !== undefined,
    live: () => readLive(hub),
    plugs: () => readPlugs(hub),
    async setMode(plug, mode, forMs): Promise<void> {
      const until = forMs && { until: hub.system.clock.now() + forMs };
      await hub.diverter.ask("override", {
        plug,
        override: mode === "auto" ? undefined : { on: mode === "on", ...until },
      });
    },
  };
}

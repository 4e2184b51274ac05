import { isDeepStrictEqual } from "node:util";
import type { Memory, Override } from "../energy/diverter/situation.ts";
import { decide, type Decision } from "../energy/diverter/decide.ts";
import type { PlugState } from "../energy/diverter/plug_memory.ts";
import { explain } from "../energy/diverter/reasons.ts";
import type { Rule } from "../energy/diverter/rules.ts";
import { MINUTE, SECOND } from "../energy/time.ts";
import type { HubSystem, Topics } from "./messages.ts";
import type { Actor } from "./runtime/actor.ts";

/** One plug: what it should do and why, and what it last said. */
export interface PlugView extends Decision {
  name: string;
  state: PlugState | undefined;
  override: Override | undefined;
}

interface Handlers {
  balance(message: Topics["balance"]): void;
  config(message: Topics["config"]): void;
  /** Sets a plug's override, or releases it. */
  override(message: { plug: string; override: Override | undefined }): void;
  view(): { plugs: PlugView[]; rules: readonly Rule[] };
  stop(): void;
}

/** The actor that joins `decide` to the bus. */
export type Diverter = Actor<Handlers>;

/** What the diverter starts from. */
export interface DiverterStart {
  plugs: readonly string[];
  timeZone: string;
  rules: readonly Rule[];
  kept: Topics["kept"];
}

export function startDiverter(system: HubSystem, { plugs, timeZone, ...start }: DiverterStart): Diverter {
  const { clock, log, bus } = system;
  // These outlive a restart of the actor.
  let rules = start.rules;
  let kept = start.kept;

  return system.spawn<Handlers>({
    name: "diverter",
    start(context) {
      let house: Topics["balance"] = {
        grid: undefined,
        importOnly: undefined,
        timeZone,
        plugs: new Map(plugs.map((it) => [it, undefined])),
      };
      const saved = Object.entries(kept).filter(([plug]) => plugs.includes(plug));
      const overrides = new Map(saved.flatMap(([plug, { override }]) => override ? [[plug, override]] : []));
      let memory: Memory = new Map(
        saved.map(([plug, { owedOff, offSince, usage }]) => [plug, { owedOff, wantedSince: offSince, usage }]),
      );
      let decisions = new Map<string, Decision>();

      function order(next: Map<string, Decision>): void {
        const time = clock.now();
        for (const [plug, { on, reason }] of next) {
          const before = decisions.get(plug);
          const text = explain(reason, time);
          if (reason.kind === "import-only" && before?.reason.kind !== reason.kind) log.warn(plug, text);
          if (on === undefined || on === (before?.on ?? house.plugs.get(plug)?.on ?? false)) continue;
          log.info(plug, `switching ${on ? "on" : "off"}. ${text}`);
          bus.publish("decision", { time, plug, on, kind: reason.kind, reason: text });
        }
        decisions = next;
        bus.publish("orders", new Map([...next].flatMap(([plug, { on }]) => on === undefined ? [] : [[plug, on]])));
      }

      function cycle(): void {
        const now = clock.now();
        for (const [plug, it] of overrides) {
          // If the clock is set back, an hour's boost must not last until it catches up.
          if (it.until && now < (it.since ?? 0) - MINUTE) {
            overrides.set(plug, { ...it, since: now, until: now + it.until - it.since! });
          }
        }
        const outcome = decide(rules, { ...house, overrides }, memory, now);
        memory = outcome.memory;
        for (const [plug, { until = Infinity }] of overrides) {
          if (now >= until || !memory.has(plug)) overrides.delete(plug);
        }
        keep();
        order(outcome.decisions);
      }

      function keep(): void {
        const next = Object.fromEntries([...memory].map(([plug, { owedOff, wanted, wantedSince, day, usage }]) => {
          // Each change is a flush to disk, so a running load's usage is kept by the minute, and less often with no limit.
          const was = kept[plug]?.usage;
          const stepMs = day?.rule.dailyCap || day?.rule.guarantee ? MINUTE : 10 * MINUTE;
          const ranMs = usage && was ? usage.ms + usage.unseenMs - was.ms - was.unseenMs : Infinity;
          const behind = was?.until !== usage?.until || ranMs >= stepMs ||
            wanted !== (kept[plug]?.offSince === undefined);
          return [plug, {
            override: overrides.get(plug),
            owedOff,
            offSince: wanted ? undefined : wantedSince,
            usage: behind ? usage : was,
          }];
        }));
        if (!isDeepStrictEqual(next, kept)) bus.publish("kept", kept = next);
      }

      // The house's messages drive the cycle. This keeps the stale rule working if they stop.
      context.every(SECOND, cycle);
      return {
        balance(message): void {
          house = message;
          cycle();
        },
        config(config): void {
          rules = config.rules;
          cycle();
        },
        override({ plug, override }): void {
          if (override) overrides.set(plug, { ...override, since: clock.now() });
          else overrides.delete(plug);
          cycle();
        },
        view: () => ({
          rules,
          plugs: [...decisions].map(([name, decision]) => {
            const override = decision.reason.kind === "manual" ? overrides.get(name) : undefined;
            return { name, ...decision, state: house.plugs.get(name), override };
          }),
        }),
        stop(): void {
          const ours = [...decisions].filter(([, { on }]) => on !== undefined);
          order(new Map(ours.map(([plug]) => [plug, { on: false, reason: { kind: "shutdown" } }])));
          const resting = { wanted: false, wantedSince: clock.now() };
          memory = new Map([...memory].map(([plug, it]) => [plug, it.wanted ? { ...it, ...resting } : it]));
          keep();
        },
      };
    },
  }, { balance: "newest", config: "newest" });
}

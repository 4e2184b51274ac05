import { decide, type Decision, type Memory, type Override, type PlugState } from "../energy/decide.ts";
import { explain } from "../energy/reasons.ts";
import type { Rule } from "../energy/rules.ts";
import { SECOND } from "../energy/time.ts";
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
  rules(message: Topics["rules"]): void;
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
  rules: readonly Rule[];
  overrides: Iterable<[string, Override]>;
}

export function startDiverter(system: HubSystem, { plugs, ...start }: DiverterStart): Diverter {
  const { clock, log, bus } = system;
  // The owner's choices outlive a restart of the actor.
  let rules = start.rules;
  const overrides = new Map(start.overrides);

  return system.spawn<Handlers>({
    name: "diverter",
    start(context) {
      let house: Topics["balance"] = {
        grid: undefined,
        importOnly: undefined,
        plugs: new Map(plugs.map((it) => [it, undefined])),
      };
      // If the hub died with a plug on by hand and the time has since run out, that plug must still go off.
      let memory: Memory = new Map([...overrides].filter(([, it]) => it.on).map(([plug]) => [plug, { wanted: true }]));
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
        const outcome = decide(rules, { ...house, overrides }, memory, now);
        memory = outcome.memory;
        order(outcome.decisions);
        for (const [plug, { until = Infinity }] of overrides) {
          // Kept until the plug is seen to have followed, in case the hub dies first.
          const followed = house.plugs.get(plug)?.on === (decisions.get(plug)?.on ?? house.plugs.get(plug)?.on ?? true);
          if (now >= until && followed) setOverride(plug, undefined);
        }
      }

      function setOverride(plug: string, override: Override | undefined): void {
        if (override) overrides.set(plug, override);
        else overrides.delete(plug);
        bus.publish("overrides", new Map(overrides));
      }

      // The house's messages drive the cycle. This keeps the stale rule working if they stop.
      context.every(SECOND, cycle);
      return {
        balance(message): void {
          house = message;
          cycle();
        },
        rules(message): void {
          rules = message;
          cycle();
        },
        override({ plug, override }): void {
          setOverride(plug, override);
          cycle();
        },
        view: () => ({
          rules,
          plugs: plugs.map((name) => {
            const decision = decisions.get(name)!;
            const override = decision.reason.kind === "manual" ? overrides.get(name) : undefined;
            return { name, ...decision, state: house.plugs.get(name), override };
          }),
        }),
        stop(): void {
          const ours = [...decisions].filter(([, { on }]) => on !== undefined);
          order(new Map(ours.map(([plug]) => [plug, { on: false, reason: { kind: "shutdown" } }])));
        },
      };
    },
  }, { balance: "newest", rules: "newest" });
}

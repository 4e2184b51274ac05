import { isDeepStrictEqual } from "node:util";
import { decide } from "../../energy/diverter/decide.ts";
import { keptPlug, restoredPlug } from "../../energy/diverter/kept.ts";
import { currentOverrides } from "../../energy/diverter/overrides.ts";
import { type Memory, withDecision } from "../../energy/diverter/plug_memory.ts";
import { explain } from "../../energy/diverter/reasons.ts";
import type { Rule } from "../../energy/diverter/rules.ts";
import { type Decision, off, type Override, type RelayReport } from "../../energy/diverter/situation.ts";
import { SECOND } from "../../energy/time.ts";
import type { HubSystem, Topics } from "../messages.ts";
import type { Actor } from "../runtime/actor.ts";

/** One plug: what it should do and why, and what it last said. */
export interface PlugView extends Decision {
  name: string;
  state: RelayReport | undefined;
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

/** Starts the diverter. It decides at every message from the house, and every second. */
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
        plugs: new Map(plugs.map((plug) => [plug, undefined])),
      };
      const stored = Object.entries(kept).filter(([plug]) => plugs.includes(plug));
      let overrides = new Map(stored.flatMap(([plug, { override }]) => override ? [[plug, override]] : []));
      let memory: Memory = new Map(stored.map(([plug, it]) => [plug, restoredPlug(it)]));
      let decisions = new Map<string, Decision>();

      function cycle(): void {
        const now = clock.now();
        overrides = currentOverrides(overrides, house.plugs, now);
        const outcome = decide(rules, { ...house, overrides }, memory, now);
        memory = outcome.memory;
        keep();
        order(outcome.decisions);
      }

      function keep(): void {
        const next: Topics["kept"] = {};
        for (const [name, plug] of memory) next[name] = keptPlug(plug, overrides.get(name), kept[name]);
        if (isDeepStrictEqual(next, kept)) return;
        kept = next;
        bus.publish("kept", kept);
      }

      function order(next: Map<string, Decision>): void {
        const orders = new Map<string, boolean>();
        for (const [plug, decision] of next) {
          tellOfChange(plug, decision);
          if (decision.on !== undefined) orders.set(plug, decision.on);
        }
        decisions = next;
        bus.publish("orders", orders);
      }

      function tellOfChange(plug: string, { on, reason }: Decision): void {
        const time = clock.now();
        const before = decisions.get(plug);
        if (reason.kind === "import-only" && before?.reason.kind !== reason.kind) log.warn(plug, explain(reason, time));
        const wasOn = before?.on ?? house.plugs.get(plug)?.on ?? false;
        if (on === undefined || on === wasOn) return;
        const text = explain(reason, time);
        log.info(plug, `switching ${on ? "on" : "off"}. ${text}`);
        bus.publish("decision", { time, plug, on, kind: reason.kind, reason: text });
      }

      function viewOf(name: string, decision: Decision): PlugView {
        const override = decision.reason.kind === "manual" ? overrides.get(name) : undefined;
        return { name, ...decision, state: house.plugs.get(name), override };
      }

      /** Orders off every plug that is under orders, and starts the rest of those that were on. */
      function shutDown(): void {
        const shutdown = off({ kind: "shutdown" });
        const underOrders = [...decisions].filter(([, { on }]) => on !== undefined);
        order(new Map(underOrders.map(([plug]) => [plug, shutdown])));
        const stopped = new Map(memory);
        for (const [name, plug] of memory) {
          if (plug.state.kind === "on") stopped.set(name, withDecision(plug, plug.seenOn, shutdown, clock.now()));
        }
        memory = stopped;
        keep();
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
        view: () => ({ rules, plugs: [...decisions].map(([name, decision]) => viewOf(name, decision)) }),
        stop: shutDown,
      };
    },
  }, { balance: "newest", config: "newest" });
}

import { isDeepStrictEqual } from "node:util";
import type { Config } from "../../config/settings.ts";
import { decide } from "../../energy/diverter/decide.ts";
import type { Outlook } from "../../energy/diverter/expected.ts";
import { keptPlug, restoredPlug } from "../../energy/diverter/kept.ts";
import { currentOverrides } from "../../energy/diverter/overrides.ts";
import { type Memory, NEW_PLUG, withDecision } from "../../energy/diverter/plug_memory.ts";
import { explain } from "../../energy/diverter/reasons.ts";
import type { Rule } from "../../energy/diverter/rules.ts";
import { type Decision, off, type Override } from "../../energy/diverter/situation.ts";
import { forgiven } from "../../energy/diverter/variable/dial.ts";
import { type Instant, SECOND } from "../../energy/time.ts";
import { lockOutOf, notFollowingOf } from "../fault_names.ts";
import type { HubSystem, LoadOrder, Topics } from "../messages.ts";
import type { Actor } from "../runtime/actor.ts";
import { OwnedFaults } from "../runtime/owned_faults.ts";
import { type CarChange, Garage } from "./garage.ts";
import { loadFaults } from "./load_faults.ts";
import { MeterGuard } from "./meter_guard.ts";
import { expectedLoad, type Known, orderFor, type PlugView, viewOf } from "./views.ts";

interface Handlers {
  balance(message: Topics["balance"]): void;
  config(message: Topics["config"]): void;
  prices(message: Topics["prices"]): void;
  lockOut(message: Topics["lockOut"]): void;
  release(message: Topics["release"]): void;
  /** Sets a plug's override. Without one, it releases the plug from that and from a lock-out. */
  override(message: { plug: string; override: Override | undefined }): void;
  chooseForCar(message: { plug: string; change: CarChange }): void;
  /** `outlook` is what `expectedTopUps` takes. */
  view(): { plugs: PlugView[]; rules: readonly Rule[]; outlook: Outlook };
  stop(): void;
}

/** The actor that joins `decide` to the bus. */
export type Diverter = Actor<Handlers>;

/** What the diverter stored in the last run. */
export interface KeptByDiverter {
  plugs: Topics["kept"];
  meters: Topics["keptMeters"];
}

/** Starts the diverter. It decides at every message from the house, and every second. */
export function startDiverter(system: HubSystem, config: Config, start: KeptByDiverter): Diverter {
  const { clock, log, bus } = system;
  const { timeZone } = config;
  // These outlive a restart of the actor.
  let plugs = plugsOf(config);
  let kept = start.plugs;
  let prices: Topics["prices"] | undefined;
  const guard = new MeterGuard(system, config, start.meters);
  const garage = new Garage(start.plugs);
  const faults = new OwnedFaults(log);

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
      const lockedOutAt = new Map<string, Instant>();
      for (const [plug, { lockedOutAt: time }] of stored) {
        if (time !== undefined) lockedOutAt.set(plug, time);
      }
      let memory: Memory = new Map(stored.map(([plug, it]) => [plug, restoredPlug(it)]));
      let decisions = new Map<string, Decision>();
      let rules = config.rules;

      function cycle(): void {
        const now = clock.now();
        overrides = currentOverrides(overrides, house.plugs, now);
        rules = garage.rulesFor(config, house.plugs, memory, now);
        const situation = { ...house, prices, overrides, lockedOut: new Set(lockedOutAt.keys()) };
        const findings = guard.meters.check(rules, situation, memory, now);
        const outcome = decide(rules, { ...situation, ...findings }, memory, now);
        memory = outcome.memory;
        keep();
        order(outcome.decisions);
        const ofLoads = loadFaults({ lockedOutAt, memory, decisions }, now);
        faults.set({ ...guard.faults, ...garage.faults, ...ofLoads });
      }

      function keep(): void {
        guard.keep();
        const next: Topics["kept"] = {};
        for (const [name, plug] of memory) {
          const car = garage.choiceOf(name);
          next[name] = keptPlug(
            plug,
            { override: overrides.get(name), lockedOutAt: lockedOutAt.get(name), ...car && { car } },
            kept[name],
          );
        }
        if (isDeepStrictEqual(next, kept)) return;
        kept = next;
        bus.publish("kept", kept);
      }

      function order(next: Map<string, Decision>): void {
        const orders = new Map<string, LoadOrder>();
        for (const [plug, decision] of next) {
          tellOfChange(plug, decision);
          const order = orderFor(known(plug, decision));
          if (order !== undefined) orders.set(plug, order);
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

      /** Gives a plug back to its rule. */
      function release(plug: string): void {
        overrides.delete(plug);
        lockedOutAt.delete(plug);
      }

      function known(name: string, decision: Decision): Known {
        return {
          name,
          decision,
          rule: rules.find(({ plug }) => plug === name),
          memory: memory.get(name) ?? NEW_PLUG,
          state: house.plugs.get(name),
          override: overrides.get(name),
          choice: garage.choiceOf(name),
        };
      }

      function outlook(): Outlook {
        const loads = [...decisions].filter(([plug]) => !lockedOutAt.has(plug))
          .flatMap(([plug, decision]) => expectedLoad(known(plug, decision)) ?? []);
        return { loads, timeZone, tariff: house.tariff, prices };
      }

      /** Lets a variable heater that did not follow be tried afresh. */
      function forgive(name: string): void {
        const plug = memory.get(name);
        if (!plug?.progress.dial) return;
        memory = new Map(memory).set(name, {
          ...plug,
          progress: { ...plug.progress, dial: forgiven(plug.progress.dial) },
        });
      }

      /** Orders off every plug that is under orders, and starts the rest of those that were on. A car goes to its fallback. */
      function shutDown(): void {
        const shutdown = off({ kind: "shutdown" });
        const underOrders = [...decisions].filter(([plug, { on }]) => on !== undefined && !garage.choiceOf(plug));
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
        config(next): void {
          config = next;
          plugs = plugsOf(config);
          if (!config.tariff?.feeds.length) prices = undefined;
          guard.follow(config);
          for (const plug of lockedOutAt.keys()) {
            if (!plugs.includes(plug)) lockedOutAt.delete(plug);
          }
          cycle();
        },
        prices(message): void {
          prices = message;
          cycle();
        },
        override({ plug, override }): void {
          if (override) overrides.set(plug, { ...override, since: clock.now() });
          else release(plug);
          cycle();
        },
        chooseForCar({ plug, change }): void {
          const rule = rules.find((it) => it.plug === plug);
          if (rule) garage.change(rule, change, timeZone, clock.now());
          cycle();
        },
        lockOut({ plug }): void {
          lockedOutAt.set(plug, clock.now());
          overrides.delete(plug);
          cycle();
        },
        release({ who }): void {
          guard.release(who);
          garage.release(who);
          for (const plug of plugs) {
            if (lockOutOf(plug) === who && lockedOutAt.has(plug)) release(plug);
            if (notFollowingOf(plug) === who) forgive(plug);
          }
          cycle();
        },
        view: () => ({
          rules: config.rules,
          plugs: [...decisions].map(([name, decision]) => viewOf(known(name, decision), clock.now())),
          outlook: outlook(),
        }),
        stop: shutDown,
      };
    },
  }, { balance: "newest", config: "newest", prices: "newest", lockOut: "every", release: "every" });
}

function plugsOf({ devices }: Config): string[] {
  return [...devices.values()].filter(({ driver }) => driver.switches).map(({ name }) => name);
}

import { ownerOf } from "../config/devices.ts";
import { type Config, planOf } from "../config/settings.ts";
import type { GridReading } from "../energy/diverter/situation.ts";
import { HOUSE, splitColumn } from "../energy/fields.ts";
import type { Balance } from "../energy/history/balance.ts";
import { type Expected, PARTS } from "../energy/history/house_plan.ts";
import { Live } from "../energy/live/live.ts";
import { type Instant, iso, SECOND } from "../energy/time.ts";
import type { HubSystem, Topics } from "./messages.ts";
import type { Actor } from "./runtime/actor.ts";

/** One device now. `waiting` has sent nothing since the start; `error` is a device that the hub fails to read. */
export interface DeviceView {
  status: "ok" | "waiting" | "stale" | "asleep" | "error";
  updated: Instant | undefined;
  fields: Record<string, number | null>;
}

/** The house now. */
export interface HouseView extends Balance {
  time: Instant;
  devices: Map<string, DeviceView>;
}

interface Handlers {
  reading(message: Topics["reading"]): void;
  sleep(message: Topics["sleep"]): void;
  config(message: Topics["config"]): void;
  view(): HouseView;
}

/** The actor that holds the newest readings and works out the live balance. */
export type House = Actor<Handlers>;

export function startHouse(system: HubSystem, config: Config, expected: Expected): House {
  const { clock, log, bus } = system;

  return system.spawn<Handlers>({
    name: "house",
    start(context) {
      const live = new Live(planOf(config), expected);
      const told = new Set<string>();
      let grid: GridReading | undefined;

      function announce(): void {
        const now = clock.now();
        const balance = live.balance(now);
        const reading = live.gridReading(balance, now);
        // Until its oldest part is read again, newer parts would not fit that one.
        if (reading && (reading.time !== grid?.time || reading.time >= now - SECOND)) grid = reading;
        const ruled = new Set(config.rules.map(({ plug }) => plug));
        const plugs = [...config.devices.values()]
          .filter(({ name, driver }) => driver.switches && (ruled.has(name) || !live.isMeter(name)));
        const values = config.rules.flatMap((rule) => rule.conditions ?? []).map(({ field: column }) => {
          const [device, field] = splitColumn(column);
          return [column, device === HOUSE ? balance.fields[field] : live.value(device, field, now)] as const;
        });
        bus.publish("balance", {
          grid,
          importOnly: live.importOnly(),
          hasBattery: live.hasBattery(),
          silentBattery: live.silentBattery(balance),
          offGrid: live.flags("off_grid", now),
          forcedDischarge: live.flags("forced_discharge", now),
          values: new Map(values),
          plugs: new Map(plugs.map(({ name }) => [name, live.plug(name, now)])),
          timeZone: config.timeZone,
          tariff: config.tariff,
        });
        for (const part of PARTS) {
          const choice = `${part} is taken from ${balance.sources[part].join(" + ")}`;
          if (balance.sources[part].length === 0 || told.has(choice)) continue;
          told.add(choice);
          log.info("house", config.chosen[part] ? choice : `${choice}. To choose otherwise, set house.${part}`);
        }
      }

      // A polled device reports its own faults. For one that posts, silence is the only sign.
      function watchSenders(): void {
        for (const { name, posted } of config.devices.values()) {
          const updated = live.updated(name);
          if (!posted || updated === undefined) continue;
          if (live.isHeard(name, clock.now())) log.recovered(name);
          else if (!log.faults.has(name)) log.fault(name, `has sent nothing newer than ${iso(updated)}.`);
        }
      }

      function statusOf(name: string, now: Instant): DeviceView["status"] {
        const owner = ownerOf(config, name)!;
        if (owner.polled && log.faults.has(owner.name)) return "error";
        if (live.asleep.has(owner.name)) return "asleep";
        if (owner.historyOnly) return "ok";
        if (live.updated(name) === undefined) return "waiting";
        return live.isHeard(name, now) ? "ok" : "stale";
      }

      context.every(SECOND, announce);
      context.every(SECOND, watchSenders);
      return {
        reading({ device, readings, freshMs }): void {
          const owner = ownerOf(config, device);
          if (!owner) return;
          for (const reading of readings) live.take(device, reading, freshMs ?? owner.freshMs, clock.now());
          context.after(0, announce);
        },
        sleep: ({ device, asleep }) => void live.asleep[asleep ? "add" : "delete"](device),
        config(next): void {
          config = next;
          for (const name of new Set([...live.plan.devices, ...live.devices])) {
            if (!ownerOf(config, name)) live.forget(name);
          }
          live.plan = planOf(config);
          announce();
        },
        view(): HouseView {
          const time = clock.now();
          const names = new Set([...config.devices.keys(), ...live.devices]);
          const views = [...names].map((name): [string, DeviceView] => [
            name,
            { status: statusOf(name, time), updated: live.updated(name), fields: live.fields(name, time) },
          ]);
          return { time, ...live.balance(time), devices: new Map(views) };
        },
      };
    },
  }, { reading: "every", sleep: "every", config: "newest" });
}

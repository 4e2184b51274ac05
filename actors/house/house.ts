import { ownerOf } from "../../config/devices.ts";
import { type Config, planOf } from "../../config/settings.ts";
import type { DeviceStatus } from "../../drivers/reports.ts";
import type { GridReading } from "../../energy/diverter/situation.ts";
import { HOUSE, splitColumn } from "../../energy/fields.ts";
import type { Balance } from "../../energy/history/balance.ts";
import { type Expected, PARTS } from "../../energy/history/house_plan.ts";
import { Live } from "../../energy/live/live.ts";
import { tariffAt } from "../../energy/planner/tariff.ts";
import { type Instant, iso, SECOND } from "../../energy/time.ts";
import type { HubSystem, KeptHouse, Topics } from "../messages.ts";
import type { Actor } from "../runtime/actor.ts";
import { Doubts } from "./doubts.ts";

/** One device now. */
export interface DeviceView {
  status: DeviceStatus;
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
  release(message: Topics["release"]): void;
  view(): HouseView;
}

/** The actor that holds the newest readings and works out the live balance. */
export type House = Actor<Handlers>;

/** Starts the house. `expected` names the sources that history already knows. */
export function startHouse(system: HubSystem, config: Config, expected: Expected, kept: KeptHouse): House {
  const { clock, log, bus } = system;
  const doubts = new Doubts(system, kept);

  return system.spawn<Handlers>({
    name: "house",
    start(context) {
      const live = new Live(planOf(config), expected, doubts.batteries.filter((device) => ownerOf(config, device)));
      const { values } = live;
      const loggedSources = new Set<string>();
      let grid: GridReading | undefined;

      function announce(): void {
        const now = clock.now();
        const balance = live.balance(now);
        const reading = live.gridReading(balance, now);
        // Until its oldest part is read again, newer parts would not fit that one.
        if (reading && (reading.time !== grid?.time || reading.time >= now - SECOND)) grid = reading;
        bus.publish("balance", {
          grid,
          importOnly: live.importOnly(),
          hasBattery: live.hasBattery(),
          batteryW: balance.fields.battery_w,
          silentBattery: live.silentBattery(balance),
          solarSilent: live.isSilent("solar", balance),
          offGrid: live.reports("off_grid", now),
          forcedDischarge: live.reports("forced_discharge", now),
          values: conditionValues(balance, now),
          plugs: new Map(plugNames().map((name) => [name, live.plug(name, now)])),
          timeZone: config.timeZone,
          tariff: config.tariff && tariffAt(config.tariff, now),
        });
        logSources(balance);
      }

      function plugNames(): string[] {
        const ruled = new Set(config.rules.map(({ plug }) => plug));
        const switchable = [...config.devices.values()].filter(({ driver }) => driver.switches);
        return switchable.map(({ name }) => name).filter((name) => ruled.has(name) || !live.isMeter(name));
      }

      function conditionValues(balance: Balance, now: Instant): Map<string, number | undefined> {
        const found = new Map<string, number | undefined>();
        for (const { field: column } of config.rules.flatMap((rule) => rule.conditions ?? [])) {
          const [device, field] = splitColumn(column);
          found.set(column, device === HOUSE ? balance.fields[field] : values.fresh(device, field, now)?.value);
        }
        return found;
      }

      function logSources({ sources }: Balance): void {
        for (const part of PARTS) {
          const choice = `${part} is taken from ${sources[part].join(" + ")}`;
          if (sources[part].length === 0 || loggedSources.has(choice)) continue;
          loggedSources.add(choice);
          log.info("house", config.chosen[part] ? choice : `${choice}. To choose otherwise, set house.${part}`);
        }
      }

      // A polled device reports its own faults. For one that posts, silence is the only sign.
      function watchSenders(): void {
        for (const { name, posted } of config.devices.values()) {
          const updated = values.updated(name);
          if (!posted || updated === undefined) continue;
          if (values.isLive(name, clock.now()) || live.hasOnlyStrayed(name)) log.recovered(name);
          else if (!log.faults.has(name)) log.fault(name, `has sent nothing newer than ${iso(updated)}.`);
        }
      }

      function statusOf(name: string, now: Instant): DeviceStatus {
        const owner = ownerOf(config, name);
        if (owner?.polled && log.faults.has(owner.name)) return "error";
        if (owner && live.asleep.has(owner.name)) return "asleep";
        if (owner?.historyOnly) return "ok";
        if (values.updated(name) === undefined) return "waiting";
        return values.isLive(name, now) ? "ok" : "stale";
      }

      context.every(SECOND, announce);
      context.every(SECOND, watchSenders);
      context.every(SECOND, () => doubts.watch(live, config));
      return {
        reading({ device, readings, freshMs }): void {
          const owner = ownerOf(config, device);
          if (!owner) return;
          for (const reading of readings) {
            live.take(device, reading, freshMs ?? owner.freshMs, clock.now());
            if (owner.posted) live.lonePosts.take(device, reading, owner.freshMs);
          }
          if ("battery_w" in owner.driver.fields) live.expectBatteryPower(device);
          doubts.heard(device, live);
          context.after(0, announce);
        },
        sleep({ device, asleep }): void {
          if (asleep) live.asleep.add(device);
          else live.asleep.delete(device);
        },
        config(next): void {
          config = next;
          for (const name of new Set([...live.plan.devices, ...values.devices, ...live.batteries])) {
            if (!ownerOf(config, name)) live.forget(name);
          }
          live.plan = planOf(config);
          announce();
        },
        release({ who }): void {
          doubts.release(who, live);
          doubts.watch(live, config);
          announce();
        },
        view(): HouseView {
          const time = clock.now();
          const devices = new Map<string, DeviceView>();
          for (const name of new Set([...config.devices.keys(), ...values.devices])) {
            devices.set(name, {
              status: statusOf(name, time),
              updated: values.updated(name),
              fields: values.fields(name, time),
            });
          }
          return { time, ...doubts.believed(live.balance(time)), devices };
        },
      };
    },
  }, { reading: "every", sleep: "every", config: "newest", release: "every" });
}

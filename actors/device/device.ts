import type { BatteryPort, ControlPolicy } from "../../drivers/battery_control.ts";
import type { Host, Link, Polled } from "../../drivers/driver.ts";
import { BadSetting, type Controls } from "../../drivers/settings.ts";
import type { Levels } from "../../energy/diverter/levels.ts";
import type { Fields } from "../../energy/fields.ts";
import { pause, SECOND } from "../../energy/time.ts";
import type { HubSystem, Topics } from "../messages.ts";
import type { Actor } from "../runtime/actor.ts";
import { closeOnce } from "../runtime/close_once.ts";
import { BATTERY_STEP_MS, BatteryKeeper, needsKeeper } from "./battery_keeper.ts";
import { ChargerKeeper } from "./charger_keeper.ts";
import { LinkHealth } from "./link_health.ts";
import { PlugKeeper } from "./plug_keeper.ts";
import { watchRelay } from "./stuck_relay.ts";

/** A piece of work on the settings of a device, or of a further unit behind it. */
export interface ControlJob {
  unit: string | undefined;
  work(controls: Controls): Promise<unknown>;
}

interface Handlers {
  orders(message: Topics["orders"]): Promise<void>;
  batteryOrder(message: Topics["batteryOrder"]): Promise<void>;
  /** Answers once every earlier order has been tried. */
  caughtUp(): void;
  /** Runs between two polls. A failure is the asker's to report, and is no fault of the actor. */
  control(job: ControlJob): Promise<PromiseSettledResult<unknown>>;
  stop(): Promise<void>;
}

/** The actor that polls one device and, if it is a plug or has a battery, keeps it as ordered. */
export type DeviceActor = Actor<Handlers> & {
  /** Whether it is a plug under orders that was switched on, or seen on, and has not been seen off since. */
  mayBeOn(): boolean;
};

/** What a device's actor starts from. */
export interface DeviceStart {
  /** The device's name, or `<device> (<key>)` for a service beside it. */
  name: string;
  device: string;
  polled: Polled;
  takesOrders: boolean;
  levels?: Levels | undefined;
  /** For a device that can command a battery. */
  batteryPolicy?: ControlPolicy | undefined;
  /** Makes the host for one run of the actor. `watch` is to see each of the device's own readings. */
  makeHost(signal: AbortSignal, watch: (fields: Fields) => void): Host;
}

/** At shutdown, a plug that may be on is tried again for this long. */
const RETRY_AT_SHUTDOWN_MS = 4 * SECOND;

/** Starts the actor of a device, or of a service beside one. */
export function startDevice(system: HubSystem, start: DeviceStart): DeviceActor {
  const { clock } = system;
  const { name, polled, batteryPolicy } = start;
  // These outlive a restart of the actor, so that a plug's order does too.
  const plug = new PlugKeeper(system, name, polled.everyMs);
  const charger = start.levels?.kind === "currents" ? new ChargerKeeper(system, start.levels) : undefined;
  const keeper = charger ?? plug;
  const health = new LinkHealth(system, name, start.device);
  const checkRelay = watchRelay(system, name);

  function watch(fields: Fields): void {
    if (charger) return;
    if (fields.on !== undefined) plug.saw(fields.on > 0);
    checkRelay(fields);
  }

  /** Opens the link for one run, with a keeper for its battery if it needs one. */
  function connect(signal: AbortSignal): { link: Link; battery: BatteryKeeper | undefined } {
    const host = start.makeHost(signal, (fields) => {
      watch(fields);
      battery?.saw(fields);
    });
    const identify = (): Promise<BatteryPort> => link.battery?.() ?? Promise.reject(new Error("it has no battery"));
    const isKept = batteryPolicy && needsKeeper(batteryPolicy, host);
    const battery = isKept ? new BatteryKeeper(system, host, batteryPolicy, identify, signal) : undefined;
    const link: Link = polled.connect(
      battery ? { ...host, emit: (values, freshMs) => host.emit(battery.marked(values), freshMs) } : host,
    );
    return { link, battery };
  }

  /** The off is sent even to a plug that was last seen off, since that may be out of date. */
  async function switchOffForShutdown(link: Link): Promise<void> {
    const deadline = clock.now() + RETRY_AT_SHUTDOWN_MS;
    while (true) {
      const confirmed = await health.attempt(async () => await link.switchTo?.(false));
      if (confirmed || !plug.mayBeOn || clock.now() >= deadline) return;
      await pause(clock, SECOND);
    }
  }

  async function control(link: Link, { unit, work }: ControlJob): Promise<unknown> {
    const controls = await link.controls?.(unit);
    if (!controls) throw new BadSetting(`${name} has no settings that the hub can reach.`);
    return await work(controls);
  }

  const actor = system.spawn<Handlers>({
    name,
    start(context) {
      plug.reconnected();
      health.reconnected();
      const { link, battery } = connect(context.signal);
      const close = closeOnce(link, context.signal);
      context.every(polled.everyMs, () => health.attempt(() => keeper.poll(link)));
      if (battery) context.every(BATTERY_STEP_MS, () => battery.step());
      return {
        async orders(orders): Promise<void> {
          const mustSwitch = keeper.takeOrder(orders.get(name));
          if (mustSwitch) await health.attempt(() => keeper.enforce(link));
        },
        batteryOrder: async (order) => await battery?.takeOrder(order),
        caughtUp(): void {},
        async control(job): Promise<PromiseSettledResult<unknown>> {
          const [result] = await Promise.allSettled([control(link, job)]);
          return result;
        },
        async stop(): Promise<void> {
          if (plug.hasOrder) await switchOffForShutdown(link);
          if (charger) await health.attempt(() => charger.letGo(link));
          await battery?.stop();
          await close();
        },
      };
    },
  }, {
    ...start.takesOrders && { orders: "newest" },
    ...batteryPolicy?.control === "command" && { batteryOrder: "newest" },
  });
  return Object.assign(actor, { mayBeOn: () => plug.mayBeOn });
}

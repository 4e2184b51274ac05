import type { Device } from "../../config/devices.ts";
import { Asleep, DeviceError, type Host, type Polled } from "../../drivers/driver.ts";
import { BadSetting, type Controls } from "../../drivers/settings.ts";
import type { Fields } from "../../energy/fields.ts";
import { type Instant, pause, SECOND } from "../../energy/time.ts";
import type { HubSystem, Topics } from "../messages.ts";
import type { Actor } from "../runtime/actor.ts";
import { watchRelay } from "./stuck_relay.ts";

/** A piece of work on the settings of a device, or of a further unit behind it. */
export interface ControlJob {
  unit: string | undefined;
  work(controls: Controls): Promise<unknown>;
}

interface Handlers {
  orders(message: Topics["orders"]): Promise<void>;
  /** Answers once every earlier order has been tried. */
  caughtUp(): void;
  /** Runs between two polls. A failure is the asker's to report, and is no fault of the actor. */
  control(job: ControlJob): Promise<PromiseSettledResult<unknown>>;
  stop(): Promise<void>;
}

/** The actor that polls one device and, if it is a plug, keeps it as ordered. */
export type DeviceActor = Actor<Handlers> & {
  /** Whether it is a plug under orders that was switched on, or seen on, and has not been seen off since. */
  mayBeOn(): boolean;
};

/** An order to be on lapses if it is not repeated, so that a fault in the diverter cannot leave a heater on. */
const ORDER_LASTS_MS = 30 * SECOND;

/** At shutdown, a plug that may be on is tried again for this long. */
const RETRY_AT_SHUTDOWN_MS = 4 * SECOND;

/** Starts a device's actor, or with a `companion`, the actor of that service beside it. */
export function startDevice(
  system: HubSystem,
  device: Device,
  makeHost: (signal: AbortSignal, watch: (fields: Fields) => void) => Host,
  companion?: string,
): DeviceActor {
  const { clock, log, bus, counts } = system;
  const name = companion ? `${device.name} (${companion})` : device.name;
  const polled: Polled = companion ? device.companions![companion]! : device.polled!;
  let wanted: boolean | undefined;
  let orderedAt: Instant = clock.now();
  let mayBeOn = false;
  let asleep = false;
  const relay = watchRelay(system, name);

  function setAsleep(now: boolean, why = ""): void {
    if (asleep === now) return;
    if (now || !why) log.info(name, now ? `asleep: ${why}` : "awake");
    bus.publish("sleep", { device: name, asleep: asleep = now });
  }

  const actor = system.spawn<Handlers>({
    name,
    start(context) {
      let actual: boolean | undefined;
      let justWorked = false;
      let overduePolls = 0;
      const link = polled.connect(makeHost(context.signal, (fields) => {
        if (fields.on !== undefined) mayBeOn = actual = fields.on > 0;
        relay(fields);
      }));
      let closing: Promise<void> | void;
      const close = (): Promise<void> | void => closing ??= Promise.resolve(link.close?.()).catch(() => {});
      context.signal.addEventListener("abort", close);

      /** A device's own fault is reported and tried again at the next poll. Any other error restarts the actor. */
      async function attempt(work: () => Promise<void>): Promise<boolean> {
        try {
          await work();
          setAsleep(false);
          log.recovered(name);
          return justWorked = true;
        } catch (error) {
          if (!(error instanceof DeviceError)) throw error;
          setAsleep(error instanceof Asleep, error.message);
          if (asleep) {
            log.recovered(name);
            return justWorked = false;
          }
          counts.add(device.name, "failures");
          // One lost reply on Wi-Fi is counted, but is no fault.
          if (!justWorked) log.fault(name, error.message);
          return justWorked = false;
        }
      }

      async function enforce(): Promise<void> {
        if (wanted === undefined || wanted === actual) return;
        mayBeOn ||= wanted;
        await link.switchTo?.(wanted);
      }

      /** It takes two polls, so that a pause of the whole process or a step of the clock does not flick the relay. */
      function lapseOrder(): void {
        overduePolls = wanted && Math.abs(clock.now() - orderedAt) > ORDER_LASTS_MS ? overduePolls + 1 : 0;
        if (overduePolls < 2) return;
        log.warn(name, "switching off, because the diverter has stopped giving orders.");
        wanted = false;
      }

      context.every(polled.everyMs, () =>
        attempt(async () => {
          lapseOrder();
          const last = actual;
          actual = undefined;
          try {
            await link.poll();
          } catch (error) {
            // A plug that cannot be read may still take an off.
            if (wanted === false && actual === undefined) await link.switchTo?.(false).catch(() => {});
            throw error;
          }
          if (wanted !== undefined && last === wanted && actual === !wanted) {
            log.info(
              name,
              `was found ${actual ? "on" : "off"}, as after a power cut or its button, and is being switched back.`,
            );
          }
          await (wanted && actual ? link.keepOn?.() : enforce());
        }));

      return {
        async orders(orders): Promise<void> {
          const before = wanted;
          // A plug that drops out of the orders while it is on, as when it is removed, is not left so.
          [wanted, orderedAt] = [
            orders.get(name) ?? (before !== undefined && mayBeOn ? false : undefined),
            clock.now(),
          ];
          if (wanted !== before && wanted !== undefined && wanted !== actual) await attempt(enforce);
        },
        caughtUp(): void {},
        async control({ unit, work }): Promise<PromiseSettledResult<unknown>> {
          const none = (): never => {
            throw new BadSetting(`${name} has no settings that the hub can reach.`);
          };
          const run = async (): Promise<unknown> => await work(await link.controls?.(unit) ?? none());
          return (await Promise.allSettled([run()]))[0];
        },
        async stop(): Promise<void> {
          const deadline = clock.now() + RETRY_AT_SHUTDOWN_MS;
          while (
            wanted !== undefined && !await attempt(() => link.switchTo!(false)) && mayBeOn && clock.now() < deadline
          ) {
            await pause(clock, SECOND);
          }
          await close();
        },
      };
    },
  }, device.driver.switches && !companion ? { orders: "newest" } : {});
  return Object.assign(actor, { mayBeOn: () => mayBeOn && wanted !== undefined });
}

import type { Device } from "../config/settings.ts";
import { DeviceError, type Host } from "../drivers/driver.ts";
import { screen } from "../energy/fields.ts";
import { type Instant, SECOND } from "../energy/time.ts";
import type { HubSystem, Topics } from "./messages.ts";
import type { Actor } from "./runtime/actor.ts";
import type { Tally } from "./tally.ts";

interface Handlers {
  orders(message: Topics["orders"]): Promise<void>;
  /** Answers once every earlier order has been tried. */
  caughtUp(): void;
  stop(): Promise<void>;
}

/** The actor that polls one device and, if it is a plug, keeps it as ordered. */
export type DeviceActor = Actor<Handlers>;

/** An order to be on lapses if it is not repeated, so that a fault in the diverter cannot leave a heater on. */
const ORDER_LASTS_MS = 30 * SECOND;

const TRIES_AT_SHUTDOWN = 2;

/** Readings that may wait for room in a mailbox. Beyond this, the device goes unsampled until there is room. */
const MOST_HELD_BACK = 1000;

export function startDevice(system: HubSystem, device: Device, tally: Tally, shared: Host["shared"]): DeviceActor {
  const { clock, log, bus } = system;
  const { name } = device;
  let heldBack = 0;
  let wanted: boolean | undefined;
  let orderedAt: Instant = clock.now();

  return system.spawn<Handlers>({
    name,
    start(context) {
      let actual: boolean | undefined;
      const link = device.polled!.connect({
        name,
        clock,
        shared,
        count: (what) => tally.add(name, what),
        note: (message) => log.info(name, message),
        emit(values, freshMs): void {
          const { fields, skipped } = screen(values);
          tally.add(name, "bad_values", skipped.length);
          if (fields.on !== undefined) actual = fields.on > 0;
          if (Object.keys(fields).length === 0 || context.signal.aborted) return;
          // Not awaited: a plug must still be switched while the recorder pushes back.
          if (heldBack >= MOST_HELD_BACK) return tally.add(name, "unsampled");
          heldBack++;
          bus.publish("reading", { device: name, readings: [{ time: clock.now(), fields }], freshMs }).then(() =>
            heldBack--
          );
        },
      });
      context.signal.addEventListener("abort", () => link.close?.());

      /** A device's own fault is reported and tried again at the next poll. Any other error restarts the actor. */
      async function attempt(work: () => Promise<void>): Promise<boolean> {
        try {
          await work();
          log.recovered(name);
          return true;
        } catch (error) {
          if (!(error instanceof DeviceError)) throw error;
          tally.add(name, "failures");
          log.fault(name, error.message);
          return false;
        }
      }

      async function enforce(): Promise<void> {
        if (wanted !== undefined && wanted !== actual) await link.switchTo?.(wanted);
      }

      context.every(device.polled!.everyMs, () =>
        attempt(async () => {
          if (wanted && Math.abs(clock.now() - orderedAt) > ORDER_LASTS_MS) wanted = false;
          actual = undefined;
          try {
            await link.poll();
          } catch (error) {
            // A plug that cannot be read may still take an off.
            if (wanted === false && actual === undefined) await link.switchTo?.(false).catch(() => {});
            throw error;
          }
          await enforce();
        }));

      return {
        async orders(orders): Promise<void> {
          const before = wanted;
          [wanted, orderedAt] = [orders.get(name), clock.now()];
          if (wanted !== before && wanted !== undefined && wanted !== actual) await attempt(enforce);
        },
        caughtUp(): void {},
        async stop(): Promise<void> {
          if (wanted === undefined) return;
          for (let i = 0; i < TRIES_AT_SHUTDOWN; i++) if (await attempt(() => link.switchTo!(false))) return;
          log.warn(name, "could not be switched off, and may still be on. Switch it off by hand.");
        },
      };
    },
  }, device.driver.switches ? { orders: "newest" } : {});
}

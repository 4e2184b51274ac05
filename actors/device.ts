import type { Device } from "../config/settings.ts";
import { DeviceError, type Host } from "../drivers/driver.ts";
import { screen } from "../energy/fields.ts";
import { type Instant, pause, SECOND } from "../energy/time.ts";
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
export type DeviceActor = Actor<Handlers> & {
  /** Whether it is a plug under orders that was switched on, or seen on, and has not been seen off since. */
  mayBeOn(): boolean;
};

/** An order to be on lapses if it is not repeated, so that a fault in the diverter cannot leave a heater on. */
const ORDER_LASTS_MS = 30 * SECOND;

/** At shutdown, a plug that may be on is tried again for this long. */
const RETRY_AT_SHUTDOWN_MS = 4 * SECOND;

/** Readings that may wait for room in a mailbox. Beyond this, the device goes unsampled until there is room. */
const MOST_HELD_BACK = 1000;

export function startDevice(system: HubSystem, device: Device, tally: Tally, shared: Host["shared"]): DeviceActor {
  const { clock, log, bus } = system;
  const { name } = device;
  let heldBack = 0;
  let wanted: boolean | undefined;
  let orderedAt: Instant = clock.now();
  let mayBeOn = false;

  const actor = system.spawn<Handlers>({
    name,
    start(context) {
      let actual: boolean | undefined;
      let justWorked = false;
      let overduePolls = 0;
      const link = device.polled!.connect({
        name,
        clock,
        shared,
        count: (what) => tally.add(name, what),
        note: (message) => log.info(name, message),
        emit(values, freshMs): void {
          const { fields, skipped } = screen(values);
          tally.add(name, "bad_values", skipped.length);
          if (fields.on !== undefined) mayBeOn = actual = fields.on > 0;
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
          return justWorked = true;
        } catch (error) {
          if (!(error instanceof DeviceError)) throw error;
          tally.add(name, "failures");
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

      context.every(device.polled!.everyMs, () =>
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
          const deadline = clock.now() + RETRY_AT_SHUTDOWN_MS;
          while (!await attempt(() => link.switchTo!(false)) && mayBeOn && clock.now() < deadline) {
            await pause(clock, SECOND);
          }
        },
      };
    },
  }, device.driver.switches ? { orders: "newest" } : {});
  return Object.assign(actor, { mayBeOn: () => mayBeOn && wanted !== undefined });
}

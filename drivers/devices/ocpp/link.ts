import { LEAST_AMPS } from "../../../energy/diverter/levels.ts";
import { rounded } from "../../../energy/fields.ts";
import { MINUTE } from "../../../energy/time.ts";
import type { Controls, Host, Link } from "../../driver.ts";
import { BadSetting, bind } from "../../settings.ts";
import { Charger, type Order } from "./charger.ts";
import { checkCharger } from "./check.ts";
import type { OcppOptions } from "./options.ts";
import { ChargerPort } from "./port.ts";
import { SETTINGS, type Steering } from "./settings.ts";

/** A charger needs a moment to find a hub that has just started. */
const FIRST_CALL_MS = MINUTE;
const RELEASED_KEY = "released";

/** Serves one charger, on a port that others may share. */
export function connectOcpp(options: OcppOptions, host: Host): Link {
  const port = host.shared(`ocpp ${options.host}:${options.port}`, () => new ChargerPort(options.host, options.port));
  const charger = new Charger(host, options);
  const startedAt = host.clock.now();
  let order: Order | undefined;
  let isReleased = host.recall<boolean>(RELEASED_KEY) ?? false;

  async function obey(next: Order): Promise<void> {
    order = next;
    if (!isReleased) await charger.hold(next.amps);
  }

  const steering: Steering = {
    isOn: () => !isReleased,
    async turn(isOn): Promise<void> {
      if (!isOn) await charger.clearProfiles();
      await host.remember(RELEASED_KEY, !isOn);
      isReleased = !isOn;
    },
  };

  return {
    async poll(): Promise<void> {
      await port.expect(options.id, charger, host.name);
      const advice = "Remove the device, or set its hub_limits setting to true.";
      host.alert("limits", isReleased ? `is cleared of the hub's limits, and gets none. ${advice}` : undefined);
      if (!charger.hasHadCaller && host.clock.now() - startedAt < FIRST_CALL_MS) return;
      await charger.poll(isReleased ? undefined : order);
    },
    setCurrent: (amps) => obey({ kind: "current", amps: offerable(amps, options.max_amps) }),
    fallBack: () => obey({ kind: "fallback", amps: options.fallback_amps }),
    check: () => checkCharger(charger, port),
    controls: (): Promise<Controls> =>
      Promise.resolve({
        readRegisters: () => Promise.reject(new BadSetting("A charger has no registers.")),
        settings: bind(SETTINGS, steering),
      }),
    async close(): Promise<void> {
      await Promise.all([charger.close(), port.leave(options.id, charger)]);
    },
  };
}

/** A current with at most one decimal. Less than a car can take is a pause. */
function offerable(amps: number, mostAmps: number): number {
  const tenths = rounded(Math.min(amps, mostAmps), 1);
  return tenths >= LEAST_AMPS ? tenths : 0;
}

import { isDeepStrictEqual } from "node:util";
import type { BatteryPort } from "../../../battery_control.ts";
import type { Link } from "../../../driver.ts";
import { batteryPort } from "../battery_port.ts";
import type { Client } from "../client.ts";
import { FUNCTION } from "../messages.ts";
import { polling } from "../polling.ts";
import { placeOf } from "../route.ts";
import { type Choices, identify, type Identity, Prober } from "./identify.ts";
import { Inverter } from "./inverter.ts";
import type { Maker } from "./maker.ts";
import { BATTERY } from "./reading.ts";
import { Traits } from "./traits.ts";

/** What is kept across a restart, so that a hub that starts at night knows that the inverter sleeps. */
interface Remembered {
  family: string;
  traits: string[];
}

/** A rating outside this is a register that holds something else. */
const [LEAST_RATED_W, MOST_RATED_W] = [300, 500_000];

/** Polls an inverter of one maker. */
export function connectInverter<Options>(
  client: Client,
  maker: Maker<Options>,
  options: Options & Choices & { rated_power?: number | undefined },
): Link {
  const { host, address } = client;
  // The key names the address, so that a mistyped one does not pass for night.
  const memoryKey = `inverter ${placeOf(address.route)} ${address.unit}`;
  let remembered = host.recall<Remembered>(memoryKey) ?? undefined;
  let inverter: Inverter<Options> | undefined;
  let isIdentified = false;
  let port: BatteryPort | undefined;

  async function ratingOf(prober: Prober, { family, unit }: Identity<Options>): Promise<number | undefined> {
    if (typeof family.ratedW !== "object") return family.ratedW;
    const ratedW = await prober.read(family.ratedW, family, unit) ?? 0;
    return ratedW >= LEAST_RATED_W && ratedW <= MOST_RATED_W ? ratedW : undefined;
  }

  async function identified(): Promise<Inverter<Options>> {
    if (inverter && isIdentified) return inverter;
    port = undefined;
    const prober = new Prober(client);
    const identity = await identify(prober, maker, options);
    const ratedW = options.rated_power ?? await ratingOf(prober, identity);
    isIdentified = true;
    if (inverter && isDeepStrictEqual([inverter.identity, inverter.known.ratedW], [identity, ratedW])) return inverter;
    const traits = new Traits(host.clock, remembered?.family === identity.familyName ? remembered.traits : []);
    inverter = new Inverter<Options>(client, maker.habits, identity, { options, ratedW }, traits);
    return inverter;
  }

  async function read(afterSilence: boolean): Promise<number | undefined> {
    // Another inverter may have been given the address.
    if (afterSilence) isIdentified = false;
    const current = await identified();
    const values = await current.read().catch((error) => {
      isIdentified = false;
      throw error;
    });
    host.emit(values);
    const learned = { family: current.identity.familyName, traits: current.traits.names };
    if (!isDeepStrictEqual(learned, remembered)) {
      await host.remember(memoryKey, learned);
      remembered = learned;
    }
    return values.solar_w;
  }

  /** A family that the owner chose is good enough to read by, but a write needs the inverter's own word. */
  async function battery(): Promise<BatteryPort> {
    const { identity: { family, familyName, unit, label: knownLabel } } = await identified();
    if (port) return port;
    const { value, matches, unit: identityUnit = unit } = family.identity;
    const label = knownLabel ?? await new Prober(client).read(value, family, identityUnit) ?? "";
    const advice = "so its battery is not commanded. Set battery.control to advise.";
    const control = matches.test(label)
      ? family.control ?? `the hub knows no safe commands for the ${familyName} family, ${advice}`
      : `it does not identify itself as one of the ${familyName} family, ${advice}`;
    return port = batteryPort(client, label || "an unknown model", control, unit);
  }

  const sleeps = (): boolean => remembered !== undefined && !remembered.traits.includes(BATTERY);
  const { poll, close } = polling(client, { read, sleeps });
  const readRegisters = (first: number, count: number): Promise<number[]> =>
    client.job(() => client.read(FUNCTION.holding, first, count, inverter?.identity.unit));
  return {
    poll,
    close,
    async check(): Promise<string> {
      await poll();
      const { label, familyName } = (await client.job(identified)).identity;
      return `${label === undefined ? "" : `${label}, `}read as ${familyName}:`;
    },
    battery: () => client.job(battery),
    controls: () => Promise.resolve({ readRegisters, settings: {} }),
  };
}

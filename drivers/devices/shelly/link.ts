import { quote } from "../../../energy/text/text.ts";
import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link, type Values } from "../../driver.ts";
import { times } from "../../loose_json.ts";
import { clampFields, type Fitting } from "../../wire/clamp.ts";
import { confirmTimer } from "../../wire/plugs/off_timer.ts";
import { SamePlug } from "../../wire/plugs/same_plug.ts";
import { type ShellyAddress, ShellyClient } from "./client.ts";
import { phaseFields, powerMeterFields, relayFields } from "./fields.ts";
import type { Relay, Status } from "./replies.ts";

/** One channel of a Shelly, as the config has it. */
export interface ShellyOptions extends ShellyAddress, Fitting {
  channel?: number | undefined;
  relay?: number | undefined;
  mac?: string | undefined;
  auto_off: number;
}

/** Trips that mean too much load. Switching on again would clear them, over and over. */
const OVERLOADS = ["overpower", "overcurrent", "overtemp"];

/** Settings that mean nothing to a plug. */
const METER_KEYS = ["measures", "reversed", "relay"] as const;

/** Reads one channel, and switches it if it is a plug. */
export function connectShelly(options: ShellyOptions, host: Host): Link {
  const client = new ShellyClient(options, host);
  const samePlug = new SamePlug(host, options, {
    askMac: () => client.askMac(),
    askStatus: async () => (await client.status()).mac,
    readsWithPassword: options.password !== undefined,
  });
  const autoOffS = Math.round(options.auto_off / SECOND);
  const key = `devices.${host.name}`;
  /** The relay that may be switched, as it was last read. A meter has none unless the config names it. */
  let relay: Relay & { id: number } | undefined;
  let timerSeen: { startedAt: number; seenAt: number } | undefined;
  let uptimeS: number | undefined;

  function choose<T>(parts: Map<number, T>, id: number, kind: string, setting: string): T {
    const part = parts.get(id);
    if (part) return part;
    const available = [...parts.keys()].join(", ") || "none";
    throw new DeviceError(`the Shelly has no ${kind} ${id}. It has: ${available}. Check ${key}.${setting}.`);
  }

  function asPlug({ relays }: Status): Values {
    const stray = METER_KEYS.find((it) => options[it] !== undefined);
    if (stray) throw new DeviceError(`this Shelly has no clamp, so it is a plug. Remove ${key}.${stray}.`);
    const id = options.channel ?? 0;
    relay = { id, ...choose(relays, id, "relay", "channel") };
    return relayFields(relay);
  }

  function asMeter({ relays, clamps, allPhases }: Status): Values {
    const { channel, relay: id } = options;
    relay = id === undefined ? undefined : { id, ...choose(relays, id, "relay", "relay") };
    const values = allPhases && channel === undefined
      ? phaseFields(allPhases, clamps, options)
      : clampFields(choose(clamps, channel ?? 0, "clamp", "channel"), options);
    return { ...values, on: relay && Number(relay.on) };
  }

  function asPowerMeter({ powerMeters }: Status): Values {
    relay = undefined;
    if (options.relay !== undefined) throw new DeviceError(`this Shelly has no relay. Remove ${key}.relay.`);
    return powerMeterFields(choose(powerMeters, options.channel ?? 0, "meter", "channel"), options);
  }

  function valuesOf(status: Status): Values {
    if (status.clamps.size > 0) return asMeter(status);
    return status.relays.size > 0 ? asPlug(status) : asPowerMeter(status);
  }

  function roleOf({ clamps, relays }: Status): string {
    if (options.measures) return `a ${options.measures} meter`;
    if (clamps.size > 0) return "a grid meter";
    if (relays.size > 0) return "a plug";
    return `the meter of one appliance. If it is on the solar, the grid or the whole house, set ${key}.measures`;
  }

  async function read(): Promise<Status> {
    const status = await client.status();
    await samePlug.vouchFor(status.mac);
    uptimeS = status.uptimeS;
    const values = valuesOf(status);
    host.emit(values);
    if (Object.values(values).every((it) => it === undefined)) {
      const part = status.clamps.size > 0 ? "clamp" : "meter";
      throw new DeviceError(`the Shelly has no valid reading from its ${part}. Check the ${part} and its wiring.`);
    }
    const errors = relay?.errors.join(", ");
    host.alert("protection", errors ? `the Shelly reports ${quote(errors)}. Check its load and supply.` : undefined);
    return status;
  }

  /** A Shelly with no time server has no useful clock, so a start time counts from when the hub first saw it. */
  function timerLeftS({ leftS, lengthS, startedAt }: Relay["timer"]): number | undefined {
    if (lengthS === undefined || startedAt === undefined) return leftS;
    if (timerSeen?.startedAt !== startedAt) timerSeen = { startedAt, seenAt: host.clock.now() };
    const elapsedS = (host.clock.now() - timerSeen.seenAt) / SECOND;
    return lengthS - elapsedS;
  }

  async function switchTo(on: boolean): Promise<void> {
    if (!relay) {
      const { relays } = await read();
      if (relays.size === 0) throw new DeviceError("this Shelly is a meter, and has no relay to switch.");
    }
    if (!relay) throw new DeviceError(`this Shelly is a meter. To switch its relay, set ${key}.relay to 0.`);
    const { errors } = relay;
    const overload = OVERLOADS.find((it) => errors.includes(it));
    if (on && !relay.on && overload) {
      throw new DeviceError(`the Shelly has tripped (${overload}). Check its load, then switch it on once by hand.`);
    }
    await client.order(relay.id, on ? autoOffS : undefined);
    await read();
    if (relay?.on !== on) throw new DeviceError(`the relay stayed ${on ? "off" : "on"}, though it took the order.`);
    if (on) confirmTimer(host, autoOffS, timerLeftS(relay.timer));
  }

  return {
    async poll(): Promise<void> {
      await samePlug.read(read);
    },
    switchTo: (on) => samePlug.switch(on, () => switchTo(on)),
    keepOn: () => samePlug.switch(true, () => switchTo(true)),
    uptimeMs: () => times(uptimeS, SECOND),
    async check(): Promise<string> {
      const status = await samePlug.read(read);
      const { generation, model } = await client.identify();
      const isThreePhase = status.allPhases && options.channel === undefined;
      const part = isThreePhase ? "three phases" : `channel ${options.channel ?? 0}`;
      return `Gen${generation} ${quote(model)}, ${part} as ${roleOf(status)}.`;
    },
  };
}

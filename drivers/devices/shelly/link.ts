import { quote } from "../../../energy/text/text.ts";
import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link, type Values } from "../../driver.ts";
import { times } from "../../loose_json.ts";
import { clampFields, type Fitting } from "../../wire/clamp.ts";
import { Dimmer } from "../../wire/plugs/dimmer.ts";
import type { DimmerKeys } from "../../wire/plugs/dimmer_keys.ts";
import { ordersFor } from "../../wire/plugs/dimming_link.ts";
import { confirmTimer } from "../../wire/plugs/off_timer.ts";
import { SamePlug } from "../../wire/plugs/same_plug.ts";
import { type ShellyAddress, ShellyClient } from "./client.ts";
import { phaseFields, powerMeterFields, relayFields } from "./fields.ts";
import type { Relay, Status } from "./replies.ts";

/** One channel of a Shelly, as the config has it. */
export interface ShellyOptions extends ShellyAddress, Fitting, DimmerKeys {
  channel?: number | undefined;
  relay?: number | undefined;
  mac?: string | undefined;
  poll: number;
  auto_off: number;
}

/** Trips that mean too much load. Switching on again would clear them, over and over. */
const OVERLOADS = ["overpower", "overcurrent", "overtemp"];

/** Settings that mean nothing to a plug. */
const METER_KEYS = ["measures", "reversed", "relay"] as const;

/** Reads one channel, and switches it if it is a plug or a dimmer. */
export function connectShelly(options: ShellyOptions, host: Host): Link {
  const client = new ShellyClient(options, host);
  const samePlug = new SamePlug(host, options, {
    askMac: () => client.askMac(),
    askStatus: async () => (await client.status()).mac,
    readsWithPassword: options.password !== undefined,
  });
  const autoOffS = Math.round(options.auto_off / SECOND);
  const key = `devices.${host.name}`;
  const channel = options.channel ?? 0;
  /** The relay or light that may be switched, as it was last read. A meter has none unless the config names it. */
  let relay: Relay & { id: number } | undefined;
  let timerSeen: { startedAt: number; seenAt: number } | undefined;
  let uptimeS: number | undefined;
  const dimmer = new Dimmer(host, options, {
    advice: "On its own page, turn off night mode and any limits on brightness (range_map), and calibrate it.",
    read,
    prepare: checkPowerOnState,
    setLevel,
    switchOff: () => switchTo(false),
  });

  function choose<T>(parts: Map<number, T>, id: number, kind: string, setting: string): T {
    const part = parts.get(id);
    if (part) return part;
    const available = [...parts.keys()].join(", ") || "none";
    throw new DeviceError(`the Shelly has no ${kind} ${id}. It has: ${available}. Check ${key}.${setting}.`);
  }

  function refuseMeterKeys(kind: string): void {
    const stray = METER_KEYS.find((it) => options[it] !== undefined);
    if (stray) throw new DeviceError(`this Shelly has no clamp, so it is a ${kind}. Remove ${key}.${stray}.`);
  }

  function asPlug({ relays }: Status): Values {
    refuseMeterKeys("plug");
    relay = { id: channel, ...choose(relays, channel, "relay", "channel") };
    return relayFields(relay);
  }

  function asDimmer({ lights }: Status): Values {
    refuseMeterKeys("dimmer");
    const light = choose(lights, channel, "dimmer", "channel");
    relay = { id: channel, ...light };
    return dimmer.take(light, relayFields(light));
  }

  function asMeter({ relays, clamps, allPhases }: Status): Values {
    const { relay: id } = options;
    relay = id === undefined ? undefined : { id, ...choose(relays, id, "relay", "relay") };
    const values = allPhases && options.channel === undefined
      ? phaseFields(allPhases, clamps, options)
      : clampFields(choose(clamps, channel, "clamp", "channel"), options);
    return { ...values, on: relay && Number(relay.on) };
  }

  function asPowerMeter({ powerMeters }: Status): Values {
    relay = undefined;
    if (options.relay !== undefined) throw new DeviceError(`this Shelly has no relay. Remove ${key}.relay.`);
    return powerMeterFields(choose(powerMeters, channel, "meter", "channel"), options);
  }

  function valuesOf(status: Status): Values {
    if (status.lights.size > 0 && status.clamps.size + status.relays.size === 0) return asDimmer(status);
    dimmer.forget();
    if (status.clamps.size > 0) return asMeter(status);
    return status.relays.size > 0 ? asPlug(status) : asPowerMeter(status);
  }

  function roleOf({ clamps, relays }: Status): string {
    if (dimmer.state) return "a dimmer";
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
      if (!dimmer.state && relays.size === 0) {
        throw new DeviceError("this Shelly is a meter, and has no relay to switch.");
      }
    }
    if (!relay) throw new DeviceError(`this Shelly is a meter. To switch its relay, set ${key}.relay to 0.`);
    // The caller gives a dimmer its level.
    if (on && dimmer.state) return;
    if (on) refuseIfTripped(relay);
    await (dimmer.state ? client.lightOff(relay.id) : client.order(relay.id, on ? autoOffS : undefined));
    await read();
    if (relay?.on !== on) {
      const part = dimmer.state ? "dimmer" : "relay";
      throw new DeviceError(`the ${part} stayed ${on ? "off" : "on"}, though it took the order.`);
    }
    if (on) confirmTimer(host, autoOffS, timerLeftS(relay.timer));
  }

  async function setLevel(percent: number): Promise<void> {
    if (relay) refuseIfTripped(relay);
    await client.dim(channel, percent, autoOffS);
    await read();
    if (relay?.on) confirmTimer(host, autoOffS, timerLeftS(relay.timer));
  }

  async function checkPowerOnState(): Promise<void> {
    const state = await client.powerOnState(channel) ?? "off";
    const problem = `the dimmer's power-on state is ${quote(state)}, so after a power cut it can heat with no timer.`;
    host.alert("power-on state", state === "off" ? undefined : `${problem} Set that to off on its own page.`);
  }

  return {
    async poll(): Promise<void> {
      await samePlug.read(read);
    },
    ...ordersFor(samePlug, dimmer, { read, switchTo, keepOn: () => switchTo(true) }),
    uptimeMs: () => times(uptimeS, SECOND),
    async check(): Promise<string> {
      const status = await samePlug.read(read);
      if (dimmer.state) await checkPowerOnState();
      const { generation, model } = await client.identify();
      const isThreePhase = status.allPhases && options.channel === undefined;
      const part = isThreePhase ? "three phases" : `channel ${channel}`;
      return `Gen${generation} ${quote(model)}, ${part} as ${roleOf(status)}.`;
    },
  };
}

function refuseIfTripped({ on, errors }: Relay): void {
  const overload = OVERLOADS.find((it) => errors.includes(it));
  if (on || !overload) return;
  throw new DeviceError(`the Shelly has tripped (${overload}). Check its load, then switch it on once by hand.`);
}

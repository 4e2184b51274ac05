// The replies of both generations, read into one shape.
import { z } from "zod";
import { DeviceError, type Values } from "../../driver.ts";
import { label, measured, readJson, sumOfAll, times } from "../../loose_json.ts";
import type { Clamp } from "../../wire/clamp.ts";
import type { DimmerState } from "../../wire/plugs/dimmer.ts";
import { reportedMac } from "../../wire/plugs/mac.ts";
import { gen1Light, rpcOutput } from "./lights.ts";
import { refusalOf } from "./other_models.ts";

/** A relay, and its own meter if it has one. */
export interface Relay {
  on: boolean;
  powerW: number | undefined;
  energyWh: number | undefined;
  /** Gen1 gives what is left of a running timer. Later ones give its length, and its start by their own clock. */
  timer: { leftS?: number | undefined; lengthS?: number | undefined; startedAt?: number | undefined };
  /** Why it has tripped, such as `overpower`. */
  errors: string[];
}

/** A dimmer or a 0-10 V output. */
export type Light = Relay & DimmerState;

/** All that a device measures and switches, by channel. */
export interface Status {
  relays: Map<number, Relay>;
  lights: Map<number, Light>;
  clamps: Map<number, Clamp>;
  /** Meters that are wired in line and have no relay, as in a PM Mini. */
  powerMeters: Map<number, Clamp>;
  /** The three clamps together, where they are the phases of one supply. */
  allPhases?: Clamp | undefined;
  uptimeS: number | undefined;
  mac: string | undefined;
}

/** The reply to `/shelly`. */
export interface Identity {
  generation: number;
  model: string;
  passwordSet: boolean;
}

const flag = z.boolean().optional().catch(undefined);
const seconds = z.number().min(0).optional().catch(undefined);
const counter = z.object({ total: measured }).optional();
const numbers = z.record(z.string(), measured);

const gen1Identity = z.object({ type: z.string(), auth: flag }).transform((reply): Identity => ({
  generation: 1,
  model: reply.type,
  passwordSet: reply.auth ?? false,
}));

const rpcIdentity = z.object({ gen: z.int().min(2), model: label, auth_en: flag }).transform((reply): Identity => ({
  generation: reply.gen,
  model: reply.model ?? "",
  passwordSet: reply.auth_en ?? false,
}));

const gen1Meter = z.object({ power: measured, total: measured, total_returned: measured, is_valid: flag });

const gen1Reply = z.object({
  relays: z.array(z.object({ ison: z.boolean(), timer_remaining: measured, overpower: flag })).default([]),
  lights: z.array(gen1Light).default([]),
  meters: z.array(gen1Meter).default([]),
  emeters: z.array(gen1Meter).default([]),
  overtemperature: flag,
  overload: flag,
  uptime: seconds,
  mac: reportedMac,
});

type Gen1Meter = z.output<typeof gen1Meter>;
type Gen1Reply = z.output<typeof gen1Reply>;

const gen1Status = gen1Reply.transform((reply): Status => {
  const clamps = reply.emeters.map(gen1Clamp);
  return {
    relays: new Map(reply.relays.map((relay, index) => [index, gen1Relay(relay, index, reply)])),
    lights: gen1Lights(reply),
    clamps: new Map(clamps.entries()),
    powerMeters: new Map(),
    allPhases: clamps.length === 3 ? sumOfClamps(clamps) : undefined,
    uptimeS: reply.uptime,
    mac: reply.mac,
  };
});

function gen1Relay(relay: Gen1Reply["relays"][number], index: number, reply: Gen1Reply): Relay {
  const meter = ifMeasuring(reply.meters[index]);
  const errors: string[] = [];
  if (relay.overpower) errors.push("overpower");
  if (reply.overtemperature) errors.push("overtemp");
  // A plug counts watt-minutes, though a clamp counts watt-hours.
  const energyWh = times(meter?.total, 1 / 60);
  return { on: relay.ison, powerW: meter?.power, energyWh, timer: { leftS: relay.timer_remaining }, errors };
}

function gen1Lights(reply: Gen1Reply): Status["lights"] {
  const lights = new Map<number, Light>();
  for (const [index, light] of reply.lights.entries()) {
    if (!light) continue;
    const relay = gen1Relay({ ...light, overpower: reply.overload }, index, reply);
    lights.set(index, { ...relay, levelPct: light.brightness });
  }
  return lights;
}

/** The reply to `/light/0` is one light with nothing around it. */
const gen1LoneLight = gen1Light.transform((light) => light && gen1Status.parse({ lights: [light] }));

function ifMeasuring(meter: Gen1Meter | undefined): Gen1Meter | undefined {
  // A Shelly 1 has no meter, and gives a power that its owner typed in, with no total.
  if (meter?.total === undefined) return undefined;
  return meter.is_valid === false ? undefined : meter;
}

function gen1Clamp(meter: Gen1Meter): Clamp {
  if (meter.is_valid === false) return { powerW: undefined, forwardWh: undefined, returnedWh: undefined };
  return { powerW: meter.power, forwardWh: meter.total, returnedWh: meter.total_returned };
}

function sumOfClamps(clamps: readonly Clamp[]): Clamp {
  const sum = (key: keyof Clamp): number | undefined => sumOfAll(clamps.map((clamp) => clamp[key]));
  return { powerW: sum("powerW"), forwardWh: sum("forwardWh"), returnedWh: sum("returnedWh") };
}

const rpcMeter = z.object({ apower: measured, aenergy: counter, ret_aenergy: counter });

function meterOf({ apower, aenergy, ret_aenergy }: z.output<typeof rpcMeter>): Clamp {
  const returnedWh = ret_aenergy?.total;
  // The total includes what was fed back.
  return { powerW: apower, forwardWh: sumOfAll([aenergy?.total, -(returnedWh ?? 0)]), returnedWh };
}

const rpcSwitch = rpcMeter.extend({
  output: z.boolean(),
  timer_started_at: measured,
  timer_duration: measured,
  errors: z.array(z.string()).catch([]),
}).transform((reply): Relay => {
  const { powerW, forwardWh } = meterOf(reply);
  return {
    on: reply.output,
    powerW,
    energyWh: forwardWh,
    timer: { lengthS: reply.timer_duration, startedAt: reply.timer_started_at },
    errors: reply.errors,
  };
});

const rpcSystem = z.object({ uptime: seconds, mac: reportedMac });

/** A device's components, under keys such as `switch:0`. */
type RpcReply = Record<string, unknown>;

const object = z.record(z.string(), z.unknown());

const rpcStatus = object.transform((reply): Status => {
  const outputs = { relays: rpcRelays(reply), lights: rpcLights(reply) };
  const { uptime: uptimeS, mac } = rpcSystem.safeParse(reply.sys).data ?? {};
  const powerMeters = rpcPowerMeters(reply);
  if ("em:0" in reply) return { ...outputs, powerMeters, uptimeS, mac, ...rpcPhases(reply) };
  return { ...outputs, powerMeters, uptimeS, mac, clamps: rpcClamps(reply) };
});

function rpcRelays(reply: RpcReply): Status["relays"] {
  const relays = new Map<number, Relay>();
  for (const id of idsOf(reply, "switch")) relays.set(id, rpcSwitch.parse(reply[`switch:${id}`]));
  // `Switch.GetStatus` gives one switch with nothing around it. A light has an output too.
  const isLoneSwitch = "output" in reply && !("brightness" in reply);
  if (isLoneSwitch) relays.set(Number(reply.id ?? 0), rpcSwitch.parse(reply));
  return relays;
}

function rpcLights(reply: RpcReply): Status["lights"] {
  const lightOf = (part: unknown): Light => ({ ...rpcSwitch.parse(part), ...rpcOutput.parse(part) });
  const isLoneLight = "output" in reply && "brightness" in reply && !("rgb" in reply || "ct" in reply);
  if (isLoneLight) return new Map([[Number(reply.id ?? 0), lightOf(reply)]]);
  return new Map(idsOf(reply, "light").map((id) => [id, lightOf(reply[`light:${id}`])]));
}

function rpcPowerMeters(reply: RpcReply): Status["powerMeters"] {
  return new Map(idsOf(reply, "pm1").map((id) => [id, meterOf(rpcMeter.parse(reply[`pm1:${id}`]))]));
}

function rpcClamps(reply: RpcReply): Status["clamps"] {
  const clamps = new Map<number, Clamp>();
  for (const id of idsOf(reply, "em1")) {
    clamps.set(id, rpcClamp(numbersOf(reply, `em1:${id}`), numbersOf(reply, `em1data:${id}`)));
  }
  return clamps;
}

function rpcPhases(reply: RpcReply): Pick<Status, "clamps" | "allPhases"> {
  const live = numbersOf(reply, "em:0");
  const totals = numbersOf(reply, "emdata:0");
  const phases = ["a_", "b_", "c_"].map((prefix) => rpcClamp(live, totals, prefix));
  return {
    clamps: new Map(phases.entries()),
    allPhases: { powerW: live.total_act_power, forwardWh: totals.total_act, returnedWh: totals.total_act_ret },
  };
}

function rpcClamp(live: Values, totals: Values, prefix = ""): Clamp {
  return {
    powerW: live[`${prefix}act_power`],
    forwardWh: totals[`${prefix}total_act_energy`],
    returnedWh: totals[`${prefix}total_act_ret_energy`],
  };
}

function idsOf(reply: RpcReply, kind: string): number[] {
  const pattern = new RegExp(`^${kind}:(\\d+)$`);
  const ids = Object.keys(reply).flatMap((key) => pattern.exec(key)?.[1] ?? []);
  return ids.map(Number);
}

function numbersOf(reply: RpcReply, component: string): Values {
  return numbers.parse(reply[component] ?? {});
}

/** Reads the reply to `/shelly`. */
export function parseIdentity(body: string): Identity | undefined {
  return readJson(rpcIdentity, body) ?? readJson(gen1Identity, body);
}

/** The MAC in the reply to `/shelly`. */
export function macIn(body: string): string | undefined {
  return readJson(z.object({ mac: reportedMac }), body)?.mac;
}

/** Reads a status of either generation. That of a model with no relay, dimmer or meter throws a `DeviceError`. */
export function parseStatus(body: string): Status | undefined {
  const readings = [readJson(gen1Status, body), readJson(rpcStatus, body)];
  const status = readings.find(hasParts) ?? readJson(gen1LoneLight, body);
  if (status) return status;
  // A relay or meter that could not be read is a bad reply, and does not make it another model.
  if (readings.includes(undefined)) return undefined;
  const refusal = refusalOf(Object.keys(readJson(object, body) ?? {}));
  if (refusal) throw new DeviceError(refusal);
  return undefined;
}

function hasParts(status: Status | undefined): boolean {
  if (!status) return false;
  return [status.relays, status.lights, status.clamps, status.powerMeters].some((parts) => parts.size > 0);
}

/** The reason in an error reply of a Gen2 or later. */
export function parseRefusal(body: string): string | undefined {
  return readJson(z.object({ code: z.number(), message: z.string() }), body)?.message;
}

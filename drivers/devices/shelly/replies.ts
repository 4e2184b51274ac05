// The replies of both generations, read into one shape.
import { z } from "zod";
import type { Values } from "../../driver.ts";
import { label, measured, readJson, sumOfAll, times } from "../../loose_json.ts";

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

/** A current clamp. Power is positive in the direction of its arrow. */
export interface Clamp {
  powerW: number | undefined;
  forwardWh: number | undefined;
  returnedWh: number | undefined;
}

/** All that a device measures and switches, by channel. */
export interface Status {
  relays: Map<number, Relay>;
  clamps: Map<number, Clamp>;
  /** The three clamps together, where they are the phases of one supply. */
  allPhases?: Clamp | undefined;
  uptimeS: number | undefined;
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
  meters: z.array(gen1Meter).default([]),
  emeters: z.array(gen1Meter).default([]),
  overtemperature: flag,
  uptime: seconds,
});

type Gen1Meter = z.output<typeof gen1Meter>;
type Gen1Reply = z.output<typeof gen1Reply>;

const gen1Status = gen1Reply.transform((reply): Status => {
  const clamps = reply.emeters.map(gen1Clamp);
  return {
    relays: new Map(gen1Relays(reply).entries()),
    clamps: new Map(clamps.entries()),
    allPhases: clamps.length === 3 ? sumOfClamps(clamps) : undefined,
    uptimeS: reply.uptime,
  };
});

function gen1Relays({ relays, meters, overtemperature }: Gen1Reply): Relay[] {
  return relays.map((relay, index) => {
    const meter = ifMeasuring(meters[index]);
    const errors: string[] = [];
    if (relay.overpower) errors.push("overpower");
    if (overtemperature) errors.push("overtemp");
    // A plug counts watt-minutes, though a clamp counts watt-hours.
    const energyWh = times(meter?.total, 1 / 60);
    return { on: relay.ison, powerW: meter?.power, energyWh, timer: { leftS: relay.timer_remaining }, errors };
  });
}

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

const rpcSwitch = z.object({
  output: z.boolean(),
  apower: measured,
  aenergy: counter,
  ret_aenergy: counter,
  timer_started_at: measured,
  timer_duration: measured,
  errors: z.array(z.string()).catch([]),
}).transform((reply): Relay => {
  // The total includes what was fed back.
  const returnedWh = reply.ret_aenergy?.total ?? 0;
  return {
    on: reply.output,
    powerW: reply.apower,
    energyWh: sumOfAll([reply.aenergy?.total, -returnedWh]),
    timer: { lengthS: reply.timer_duration, startedAt: reply.timer_started_at },
    errors: reply.errors,
  };
});

const rpcSystem = z.object({ uptime: seconds });

/** A device's components, under keys such as `switch:0`. */
type RpcReply = Record<string, unknown>;

const rpcStatus = z.record(z.string(), z.unknown()).transform((reply): Status => {
  const relays = rpcRelays(reply);
  const uptimeS = rpcSystem.safeParse(reply.sys).data?.uptime;
  if ("em:0" in reply) return { relays, uptimeS, ...rpcPhases(reply) };
  return { relays, uptimeS, clamps: rpcClamps(reply) };
});

function rpcRelays(reply: RpcReply): Status["relays"] {
  const relays = new Map<number, Relay>();
  for (const id of idsOf(reply, "switch")) relays.set(id, rpcSwitch.parse(reply[`switch:${id}`]));
  // `Switch.GetStatus` gives one switch with nothing around it.
  if ("output" in reply) relays.set(Number(reply.id ?? 0), rpcSwitch.parse(reply));
  return relays;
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

/** Reads a status of either generation. One with neither a relay nor a clamp gives undefined. */
export function parseStatus(body: string): Status | undefined {
  const readings = [readJson(gen1Status, body), readJson(rpcStatus, body)];
  return readings.find((status) => status && status.relays.size + status.clamps.size > 0);
}

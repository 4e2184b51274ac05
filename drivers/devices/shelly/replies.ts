// The replies of both generations, read into one shape.
import { z } from "zod";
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
}

/** The reply to `/shelly`. */
export interface Identity {
  generation: number;
  model: string;
  passwordSet: boolean;
}

const flag = z.boolean().optional().catch(undefined);
const counter = z.object({ total: measured }).optional();
const numbers = z.record(z.string(), measured);

const identity = z.union([
  z.object({ gen: z.int().min(2), model: label, auth_en: flag })
    .transform((it) => ({ generation: it.gen, model: it.model ?? "", passwordSet: it.auth_en ?? false })),
  z.object({ type: z.string(), auth: flag })
    .transform((it) => ({ generation: 1, model: it.type, passwordSet: it.auth ?? false })),
]);

const meters = z.array(z.object({ power: measured, total: measured, total_returned: measured, is_valid: flag }));

const gen1 = z.object({
  relays: z.array(z.object({ ison: z.boolean(), timer_remaining: measured, overpower: flag })).default([]),
  meters: meters.default([]),
  emeters: meters.default([]),
  overtemperature: flag,
}).transform(({ relays, meters, emeters, overtemperature }): Status => {
  const clamps = emeters.map((it) => it.is_valid === false ? undefined : it)
    .map((it) => ({ powerW: it?.power, forwardWh: it?.total, returnedWh: it?.total_returned }));
  const sum = (key: keyof Clamp): number | undefined => sumOfAll(clamps.map((it) => it[key]));
  const switches = relays.map(({ ison, timer_remaining, overpower }, i): Relay => {
    // A Shelly 1 has no meter, and gives a power that its owner typed in, with no total.
    const meter = meters[i]?.total === undefined || meters[i].is_valid === false ? undefined : meters[i];
    const errors = [...overpower ? ["overpower"] : [], ...overtemperature ? ["overtemp"] : []];
    // A plug counts watt-minutes, though a clamp counts watt-hours.
    const energyWh = times(meter?.total, 1 / 60);
    return { on: ison, powerW: meter?.power, energyWh, timer: { leftS: timer_remaining }, errors };
  });
  return {
    relays: new Map(switches.entries()),
    clamps: new Map(clamps.entries()),
    allPhases: clamps.length === 3
      ? { powerW: sum("powerW"), forwardWh: sum("forwardWh"), returnedWh: sum("returnedWh") }
      : undefined,
  };
});

const rpcSwitch = z.object({
  output: z.boolean(),
  apower: measured,
  aenergy: counter,
  ret_aenergy: counter,
  timer_started_at: measured,
  timer_duration: measured,
  errors: z.array(z.string()).catch([]),
}).transform((it): Relay => ({
  on: it.output,
  powerW: it.apower,
  // The total includes what was fed back.
  energyWh: sumOfAll([it.aenergy?.total, -(it.ret_aenergy?.total ?? 0)]),
  timer: { lengthS: it.timer_duration, startedAt: it.timer_started_at },
  errors: it.errors,
}));

const rpc = z.record(z.string(), z.unknown()).transform((reply): Status => {
  const ids = (kind: string): number[] =>
    Object.keys(reply).flatMap((key) => key.match(`^${kind}:(\\d+)$`)?.[1] ?? []).map(Number);
  const part = (key: string): z.output<typeof numbers> => numbers.parse(reply[key] ?? {});
  const clamp = (live: string, data: string, prefix = ""): Clamp => ({
    powerW: part(live)[`${prefix}act_power`],
    forwardWh: part(data)[`${prefix}total_act_energy`],
    returnedWh: part(data)[`${prefix}total_act_ret_energy`],
  });
  const relays = new Map(ids("switch").map((id) => [id, rpcSwitch.parse(reply[`switch:${id}`])]));
  // `Switch.GetStatus` gives one switch with nothing around it.
  if ("output" in reply) relays.set(Number(reply.id ?? 0), rpcSwitch.parse(reply));
  if (!("em:0" in reply)) {
    return { relays, clamps: new Map(ids("em1").map((id) => [id, clamp(`em1:${id}`, `em1data:${id}`)])) };
  }
  const { total_act, total_act_ret } = part("emdata:0");
  return {
    relays,
    clamps: new Map(["a_", "b_", "c_"].map((phase, i) => [i, clamp("em:0", "emdata:0", phase)])),
    allPhases: { powerW: part("em:0").total_act_power, forwardWh: total_act, returnedWh: total_act_ret },
  };
});

/** Reads the reply to `/shelly`. */
export function parseIdentity(body: string): Identity | undefined {
  return readJson(identity, body);
}

/** Reads a status of either generation. One with neither a relay nor a clamp gives undefined. */
export function parseStatus(body: string): Status | undefined {
  return [readJson(gen1, body), readJson(rpc, body)].find((it) => it && it.relays.size + it.clamps.size > 0);
}

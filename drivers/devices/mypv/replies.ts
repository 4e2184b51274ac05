// What a my-PV heater says in /data.jsn and /setup.jsn.
import { z } from "zod";
import { SECOND } from "../../../energy/time.ts";
import type { Values } from "../../driver.ts";
import { label, measured, readJson } from "../../loose_json.ts";

/** The firmware mixes `null` with the string `"null"`. */
const value = z.preprocess((it) => it === "null" ? null : it, measured).optional();

const dataReply = z.object({
  device: z.string(),
  fwversion: label,
  acthor9s: value,
  power: value,
  power_act: value,
  power_ac9: value,
  power_elwa2: value,
  power_max: value,
  temp1: value,
  boostactive: value,
  screen_mode_flag: value,
  status: value,
});

type Data = z.output<typeof dataReply>;

/** One kind of unit. `ratedW` is the command for full power. */
export interface Model {
  name: string;
  ratedW: number;
  powerKey: "power" | "power_act" | "power_ac9" | "power_elwa2";
}

/** It takes its element to be of the rated size, and may have no power timeout. */
export const THOR_9S: Model = { name: "AC THOR 9s", ratedW: 9000, powerKey: "power_ac9" };
const THOR: Model = { name: "AC THOR", ratedW: 3000, powerKey: "power_act" };
const ELWA_2: Model = { name: "AC ELWA 2", ratedW: 3500, powerKey: "power_elwa2" };
const ELWA_E: Model = { name: "AC ELWA-E", ratedW: 3000, powerKey: "power" };

const STANDBY_W = 10;
const SCREEN_SHOWS_BOOST = 2;
/** An ELWA-E's `status` in a boost, and in a legionella run. */
const BOOST_STATUSES = [4, 20];

/** A unit at one moment. */
export interface Status {
  model: Model;
  firmware: string | undefined;
  powerW: number | undefined;
  waterC: number | undefined;
  maxW: number | undefined;
  isBoosting: boolean;
}

/** Reads `/data.jsn`. Anything else gives undefined. */
export function parseStatus(body: string): Status | undefined {
  const data = readJson(dataReply, body);
  const model = data && modelOf(data);
  if (!data || !model) return undefined;
  const isBoosting = (data.boostactive ?? 0) > 0 || data.screen_mode_flag === SCREEN_SHOWS_BOOST ||
    (model === ELWA_E && BOOST_STATUSES.includes(data.status ?? 0));
  // An ELWA-E has a second figure for a boost, and whether the first includes it is not known.
  const powerW = model === ELWA_E && isBoosting ? undefined : data[model.powerKey];
  return {
    model,
    firmware: data.fwversion,
    powerW: powerW !== undefined && Math.abs(powerW) <= STANDBY_W ? 0 : powerW,
    // A sensor that is not fitted reads 0.
    waterC: data.temp1 ? data.temp1 / 10 : undefined,
    maxW: data.power_max || undefined,
    isBoosting,
  };
}

function modelOf({ device, acthor9s }: Data): Model | undefined {
  // `acthor9s` is 1 on a plain THOR.
  if (/^AC.?THOR/i.test(device)) return acthor9s === 2 || /9s/i.test(device) ? THOR_9S : THOR;
  if (/ELWA.?2/i.test(device)) return ELWA_2;
  return /ELWA.?E/i.test(device) ? ELWA_E : undefined;
}

/** The fields that the unit itself gives. */
export function statusFields({ powerW, waterC, maxW, isBoosting }: Status): Values {
  return { power_w: powerW, hot_water_c: waterC, max_w: maxW, boost: Number(isBoosting) };
}

/** The stored settings that decide whether a command is obeyed, and for how long. Undefined is not given. */
export interface Settings {
  controlType?: number | undefined;
  timeoutMs?: number | undefined;
}

const setupReply = z.object({ ctrl: value, tout: value });

/** Reads `/setup.jsn`. Anything else gives undefined. */
export function parseSettings(body: string): Settings | undefined {
  const setup = readJson(setupReply, body);
  if (!setup) return undefined;
  // A timeout that is given, but is no length of time, is as good as none.
  const timeoutMs = setup.tout === undefined ? undefined : Math.max(setup.tout * SECOND || 0, 0);
  return { controlType: setup.ctrl, timeoutMs };
}

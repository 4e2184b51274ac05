import { z } from "zod";
import { quote } from "../../../energy/text/text.ts";
import { DeviceError, type Host } from "../../driver.ts";
import { badReply, type HttpReply, request } from "../../http.ts";
import { readJson } from "../../loose_json.ts";
import type { ChargerState, LastingCharger } from "../../wire/chargers/lasting_link.ts";
import { HttpLogin } from "../../wire/http/login.ts";
import { claimedAmps, claimFor, claimsSchema, HUB_CLIENT, overruledBy } from "./claims.ts";
import { isCharging, statusSchema, troubleIn, valuesIn } from "./status.ts";

/** Where an OpenEVSE is, how to get in, and how many phases its car uses. */
export interface OpenEvseOptions {
  url: string;
  username: string;
  password?: string | undefined;
  phases?: number | undefined;
}

const configSchema = z.object({ is_threephase: z.boolean().optional() });
const answerSchema = z.object({ msg: z.string() });

/** Reaches an OpenEVSE with Wi-Fi firmware 4 or later. */
export function reachOpenEvse({ url, username, password, phases }: OpenEvseOptions, host: Host): LastingCharger {
  const key = `devices.${host.name}`;
  const login = new HttpLogin(url, password === undefined ? undefined : { username, password }, host.clock);
  /** Without the `phases` key, the charger's own setting is asked for each time that a car starts. */
  let chargingPhases: number | undefined;

  async function ask(path: string, init: RequestInit = {}): Promise<HttpReply> {
    const send = (headers: Record<string, string>): Promise<HttpReply> =>
      request(url + path, { ...init, headers }, host.clock, `${key}.url`);
    const reply = await login.getThrough(path, send);
    if (reply.status !== 401) return reply;
    throw new DeviceError(`the charger refused the login. Check ${key}.username and ${key}.password.`);
  }

  function parse<Reply>(schema: z.ZodType<Reply>, { status, body }: HttpReply): Reply {
    const reply = readJson(schema, body);
    if (reply !== undefined) return reply;
    throw badReply(host, `the reply (HTTP ${status}) is not an OpenEVSE's. Check ${key}.url.`);
  }

  async function claim(amps: number): Promise<void> {
    const body = JSON.stringify(claimFor(amps));
    const { msg } = parse(answerSchema, await ask(`/claims/${HUB_CLIENT}`, { method: "POST", body }));
    if (msg !== "done") throw new DeviceError(`the charger refused the hub's claim: ${quote(msg)}. Restart it.`);
  }

  async function askPhases(): Promise<number> {
    return parse(configSchema, await ask("/config")).is_threephase ? 3 : 1;
  }

  async function read(): Promise<ChargerState> {
    const status = parse(statusSchema, await ask("/status"));
    if (status.evse_connected === 0 || status.state === 0) {
      throw new DeviceError("its Wi-Fi module does not hear the charger itself. If that lasts, switch it off and on.");
    }
    const claimsReply = await ask("/claims");
    if (claimsReply.status === 404) {
      throw new DeviceError(
        "its Wi-Fi firmware is too old to take claims. Update it to version 4 or later, which needs an ESP32 module.",
      );
    }
    const claims = parse(claimsSchema, claimsReply);

    chargingPhases = isCharging(status) ? phases ?? chargingPhases ?? await askPhases() : undefined;
    const carPhases = chargingPhases ?? 1;
    const values = valuesIn(status, carPhases);
    // Firmware with no daily total adds a whole charge at unplugging, which history would take for none at all.
    const countsAsItGoes = status.total_day !== undefined;
    // Its counter goes by its own setting for the phases, which the `phases` key is there to correct.
    const countsTruly = countsAsItGoes && phases === undefined;
    return {
      values: countsTruly ? values : { ...values, energy_total_wh: undefined },
      currentsA: values.l1_a === undefined ? [] : Array(carPhases).fill(values.l1_a),
      trouble: troubleIn(status),
      overruledBy: overruledBy(claims, key),
      holds: (amps) => claimedAmps(claims) === amps,
      send: claim,
    };
  }

  return { read };
}

import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { type Decoded, DeviceError, type Values } from "../../driver.ts";
import { readJson } from "../../loose_json.ts";
import { CAR_CONNECTED, readCall } from "./calls.ts";
import { fitsSchema } from "./schema.ts";

const callFrame = z.tuple([z.literal(2), z.string(), z.string(), z.unknown()]);
const resultFrame = z.tuple([z.literal(3), z.string(), z.unknown()]);
const errorFrame = z.tuple([z.literal(4)], z.unknown());
const barePayload = z.looseObject({ meterValue: z.unknown().nonoptional() });
const withStatus = z.object({ status: z.string() });
const withLimit = z.object({
  csChargingProfiles: z.object({
    chargingSchedule: z.object({
      chargingRateUnit: z.string(),
      chargingSchedulePeriod: z.array(z.object({ limit: z.number() })),
    }),
  }),
});

interface Part {
  values?: Values;
  details?: Record<string, unknown>;
}

/** Decodes a log with a frame on each line, or a bare MeterValues payload, to the state at its end. */
export function decodeLog(text: string): Decoded[] {
  const bare = readJson(barePayload, text);
  const lines = bare ? [JSON.stringify([2, "", "MeterValues", bare])] : text.split("\n");
  const actions = new Map<string, string>();
  const fields = {};
  const details: Record<string, unknown> = { schema_ok: true };

  function take(part: Part, isValid: boolean): void {
    Object.assign(fields, screen(part.values ?? {}).fields);
    Object.assign(details, part.details);
    if (!isValid) details.schema_ok = false;
  }

  for (const line of lines.filter((it) => it.trim() !== "")) {
    const frame = line.slice(Math.max(line.search(/\[\s*[234]\s*,/), 0));
    const call = readJson(callFrame, frame);
    const result = readJson(resultFrame, frame);
    if (call) {
      const [, id, action, payload] = call;
      actions.set(id, action);
      take(partOfCall(action, payload), fitsSchema(action, "req", payload));
    } else if (result) {
      const [, id, payload] = result;
      const action = actions.get(id);
      if (action) take(partOfResult(action, payload), fitsSchema(action, "conf", payload));
    } else if (!readJson(errorFrame, frame)) take({ details: { problem: "some lines are not OCPP frames" } }, false);
  }
  if (actions.size > 0) return [{ fields, details }];
  throw new DeviceError('it holds no OCPP call. Save one frame on each line, such as [2,"1","Heartbeat",{}]');
}

function partOfResult(action: string, payload: unknown): Part {
  if (action !== "SetChargingProfile") return {};
  return { details: { profile_result: withStatus.safeParse(payload).data?.status } };
}

function partOfCall(action: string, payload: unknown): Part {
  const schedule = withLimit.safeParse(payload).data?.csChargingProfiles.chargingSchedule;
  if (schedule) {
    const name = schedule.chargingRateUnit === "W" ? "limit_w" : "limit_a";
    return { details: { [name]: schedule.chargingSchedulePeriod[0]?.limit } };
  }
  const call = readCall(action, payload);
  switch (call.kind) {
    case "boot":
      return { details: { vendor: call.vendor, model: call.model } };
    case "status":
      if (call.connector === 0) return {};
      return { values: { car_connected: CAR_CONNECTED[call.status] }, details: { status: call.status } };
    case "meter": {
      const { powerW, registerWh, offeredA, currentsA, hasJunk } = call.is;
      const [l1_a, l2_a, l3_a] = currentsA;
      return {
        values: { power_w: powerW, energy_total_wh: registerWh, offered_a: offeredA, l1_a, l2_a, l3_a },
        details: { currents_a: currentsA, ...hasJunk && { problem: "impossible meter values were left out" } },
      };
    }
    case "start":
    case "stop":
      return { values: { energy_total_wh: call.registerWh } };
    case "junk":
      return { details: { problem: `a ${action} cannot be read` } };
    case "other":
      return {};
  }
}

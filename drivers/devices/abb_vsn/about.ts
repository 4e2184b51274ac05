// What a logger says of itself. Polling needs none of it; it is for `check`, `decode` and explaining a fault.
import { z } from "zod";
import { label, readJson } from "../../loose_json.ts";

/** Facts by name. One that the logger does not give is undefined. */
export type Facts = Record<string, string | undefined>;

const shown = z.union([z.string(), z.number(), z.boolean()]).transform(String).optional().catch(undefined);

const status = z.object({ keys: z.record(z.string(), z.object({ value: shown }).catch({})) })
  .transform(({ keys }): Facts => ({
    logger: keys["logger.board_model"]?.value === "WIFI LOGGER CARD" ? "VSN300" : "VSN700",
    firmware: keys["fw.release_number"]?.value,
    model: keys["device.modelDesc"]?.value,
    inverter: keys["device.invID"]?.value,
  }));

const specs = z.object({ device: z.object({ deviceId: shown, modelIdDescr: shown, outputPhaseNumber: shown }) })
  .transform(({ device: it }): Facts => ({
    model: it.modelIdDescr,
    inverter: it.deviceId,
    phases: it.outputPhaseNumber,
  }));

const list = z.object({ Devices: z.array(z.object({ device_type: label, device_model: label })) })
  .transform(({ Devices }): Facts => ({
    devices: Devices.flatMap((it) => it.device_type ? it.device_model || it.device_type : []).join(" + "),
  }));

/** The paths that describe a logger. Only the first is on all of them. */
export const ABOUT_PATHS = ["/v1/status", "/v1/specs", "/v1/livedata/list"] as const;

/** Reads the reply to any of those paths. */
export function parseAbout(body: string): Facts | undefined {
  return readJson(z.union([status, specs, list]), body);
}

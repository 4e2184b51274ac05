// The strict schemas of OCPP 1.6. The hub never refuses a call by them.
import { createValidator } from "ocpp-rpc";
import schemas from "ocpp-rpc/lib/schemas/ocpp1_6.json" with { type: "json" };

let validator: ReturnType<typeof createValidator> | undefined;

/** Whether a call (`req`) or its result (`conf`) keeps to the standard. */
export function fitsSchema(action: string, part: "req" | "conf", payload: unknown): boolean {
  validator ??= createValidator("ocpp1.6", schemas);
  try {
    return validator.validate(`urn:${action}.${part}`, payload) === true;
  } catch {
    return false;
  }
}

// The calls that a charger makes, read leniently: only what the hub uses has to be right.
import { z } from "zod";
import { type Instant, iso } from "../../../energy/time.ts";
import { label, measured } from "../../loose_json.ts";
import { type Measurement, measurementIn, meterValues, stamp } from "./meter_values.ts";

/** Whether each status of a connector means that a car is plugged in. */
export const CAR_CONNECTED = {
  Available: 0,
  Reserved: 0,
  Preparing: 1,
  Charging: 1,
  SuspendedEVSE: 1,
  SuspendedEV: 1,
  Finishing: 1,
  Unavailable: undefined,
  Faulted: undefined,
} as const;

/** The status of a connector. */
export type Status = keyof typeof CAR_CONNECTED;

/** What a call tells the hub. `stamp` is by the charger's clock. */
export type Call =
  | { kind: "boot"; vendor: string | undefined; model: string | undefined }
  | { kind: "status"; connector: number; stamp: Instant | undefined; status: Status; errorCode?: string | undefined }
  | { kind: "meter"; connector: number; stamp: Instant | undefined; transaction: number | undefined; is: Measurement }
  | { kind: "start"; connector: number; stamp: Instant | undefined; registerWh: number | undefined }
  | { kind: "stop"; stamp: Instant | undefined; transaction: number | undefined; registerWh: number | undefined }
  | { kind: "other" }
  | { kind: "junk" };

/** The content of a frame. */
export type Payload = Record<string, unknown>;

const whole = measured.pipe(z.int());
const ifGiven = measured.pipe(z.number().nonnegative().optional()).catch(undefined);
const status = z.enum(Object.keys(CAR_CONNECTED) as Status[]);

const READERS: ReadonlyMap<string, z.ZodType<Call>> = new Map<string, z.ZodType<Call>>([
  [
    "BootNotification",
    z.object({ chargePointVendor: label, chargePointModel: label })
      .transform((it) => ({ kind: "boot", vendor: it.chargePointVendor, model: it.chargePointModel })),
  ],
  [
    "StatusNotification",
    z.object({ connectorId: whole, timestamp: stamp, status, errorCode: label })
      .transform(({ connectorId, timestamp, ...rest }) => ({
        kind: "status",
        connector: connectorId,
        stamp: timestamp,
        ...rest,
      })),
  ],
  [
    "MeterValues",
    z.object({ connectorId: whole, transactionId: ifGiven, meterValue: meterValues }).transform((it) => {
      const is = measurementIn(it.meterValue);
      return { kind: "meter", connector: it.connectorId, stamp: is.stamp, transaction: it.transactionId, is };
    }),
  ],
  [
    "StartTransaction",
    z.object({ connectorId: whole, timestamp: stamp, meterStart: ifGiven })
      .transform((it) => ({
        kind: "start",
        connector: it.connectorId,
        stamp: it.timestamp,
        registerWh: it.meterStart,
      })),
  ],
  [
    "StopTransaction",
    z.object({ transactionId: ifGiven, timestamp: stamp, meterStop: ifGiven }).transform((it) => ({
      kind: "stop",
      stamp: it.timestamp,
      transaction: it.transactionId,
      registerWh: it.meterStop,
    })),
  ],
]);

/** Reads a call. It never throws. */
export function readCall(action: string, payload: unknown): Call {
  const reader = READERS.get(action);
  if (!reader) return { kind: "other" };
  return reader.safeParse(payload).data ?? { kind: "junk" };
}

/** Anyone who can plug in may charge: the hub keeps no list of cards. */
export const TAG_ACCEPTED = { idTagInfo: { status: "Accepted" } };

/** The answer to any call but StartTransaction, whatever its content. Undefined if OCPP 1.6 has no such call. */
export function answerTo(action: string, now: Instant): Payload | undefined {
  switch (action) {
    case "BootNotification":
      return { status: "Accepted", currentTime: iso(now), interval: 60 };
    case "Heartbeat":
      return { currentTime: iso(now) };
    case "Authorize":
      return TAG_ACCEPTED;
    case "DataTransfer":
      return { status: "UnknownVendorId" };
    case "StatusNotification":
    case "MeterValues":
    case "StopTransaction":
    case "FirmwareStatusNotification":
    case "DiagnosticsStatusNotification":
    case "SecurityEventNotification":
      return {};
    default:
      return undefined;
  }
}

// What a HomeWizard device says that it is, and what it measures, in either version of its API.
import { z } from "zod";
import { sumKnown } from "../../../energy/fields.ts";
import { quote } from "../../../energy/text/text.ts";
import { DeviceError } from "../../driver.ts";
import { label, measured, readJson, times } from "../../loose_json.ts";

/** The meters that the driver reads. */
export type Model = "P1 meter" | "kWh meter" | "three-phase kWh meter";

/** By `product_type`. */
const MODELS: ReadonlyMap<string, Model> = new Map([
  ["HWE-P1", "P1 meter"],
  ["HWE-KWH1", "kWh meter"],
  ["SDM230-wifi", "kWh meter"],
  ["HWE-KWH3", "three-phase kWh meter"],
  ["SDM630-wifi", "three-phase kWh meter"],
]);

/** Some of these give a power under the same key as a meter does. */
const OTHER_PRODUCTS: ReadonlyMap<string, string> = new Map([
  ["HWE-SKT", "an Energy Socket"],
  ["HWE-WTR", "a Watermeter"],
  ["HWE-BAT", "a Plug-In Battery"],
]);

/** The keys of v1, then of v2. */
const DIALECTS = [
  { power: "active_power_w", counter: "total_power" },
  { power: "power_w", counter: "energy" },
];

const TARIFFS = ["t1", "t2", "t3", "t4"];

/** Keys that come from a smart meter's telegram, which only a P1 meter has. */
const P1_KEYS = ["meter_model", "smr_version", "protocol_version"];

/** One reply's figures, positive on the way into the house or the circuit. */
export interface Measurement {
  powerW: number | undefined;
  importWh: number | undefined;
  exportWh: number | undefined;
  /** The time in the smart meter's last telegram, which only v2 gives. */
  timestamp: string | undefined;
  isPlainlyP1: boolean;
}

type Reply = Record<string, unknown>;

/** The model in a reply to `/api`, or undefined if it is no such reply. Any other product is refused by name. */
export function parseModel(body: string): Model | undefined {
  const type = readJson(z.object({ product_type: z.string() }), body)?.product_type;
  if (type === undefined) return undefined;
  const model = MODELS.get(type);
  if (model) return model;
  const name = OTHER_PRODUCTS.get(type) ?? "a product that the hub does not know";
  throw new DeviceError(
    `this HomeWizard is ${name} (${quote(type)}), and the driver is for the P1 meter and the kWh meter. ` +
      "To read its figures, use driver: http-json.",
  );
}

/** Undefined if the body is something else. Any figure may be missing. */
export function parseMeasurement(body: string): Measurement | undefined {
  const reply = readJson(z.record(z.string(), z.unknown()), body) ?? {};
  const isPlainlyP1 = P1_KEYS.some((key) => key in reply);
  const timestamp = label.parse(reply.timestamp);
  const candidates = DIALECTS.map(({ power, counter }) => ({
    powerW: measured.parse(reply[power]),
    importWh: counterWh(reply, `${counter}_import`),
    exportWh: counterWh(reply, `${counter}_export`),
  }));
  const figures = candidates.find((it) => Object.values(it).some((value) => value !== undefined));
  if (!figures && !isPlainlyP1) return undefined;
  return { powerW: figures?.powerW, importWh: figures?.importWh, exportWh: figures?.exportWh, timestamp, isPlainlyP1 };
}

/** Countries split the total into as many tariffs as they please, or into none. They start with the first. */
function counterWh(reply: Reply, name: string): number | undefined {
  const totalKwh = measured.parse(reply[`${name}_kwh`]);
  const tariffsKwh = TARIFFS.map((tariff) => measured.parse(reply[`${name}_${tariff}_kwh`]));
  const sumKwh = tariffsKwh[0] === undefined ? undefined : sumKnown(tariffsKwh);
  return times(totalKwh ?? sumKwh, 1000);
}

import { z } from "zod";
import { quote } from "../../../energy/text/text.ts";
import type { Values } from "../../driver.ts";
import { label, measured, readJson } from "../../loose_json.ts";
import { batteryTotals, fieldsOf, generalName, isKnownPoint, type Kind, kindOf, type Points } from "./points.ts";

/** An inverter or a meter in `/v1/livedata`. */
export interface Source {
  id: string;
  kind: Kind;
  /** By the logger's clock, with its offset from UTC. */
  timestamp: string | undefined;
  points: Points;
  /** A VSN300's name for the output, which it needs in a request for history. */
  outputPoint: string | undefined;
  values: Values;
}

const point = z.object({ name: z.string(), value: measured });

const entry = z.object({
  device_type: label,
  device_model: label,
  timestamp: label,
  // One malformed point costs no other.
  points: z.array(point.optional().catch(undefined)).catch([]).transform((all) => all.filter((it) => it !== undefined)),
  device_id: label,
}).refine((it) => it.points.length > 0 || (it.device_id ?? it.device_type) !== undefined);

/** What `/v1/livedata` holds. `unread` names the inverters that give figures, none of which the hub knows. */
export interface Livedata {
  sources: Source[];
  unread: string[];
}

/** Reads `/v1/livedata`. The logger's own entry is left out: it holds the name of the Wi-Fi network. */
export function parseLivedata(body: string): Livedata | undefined {
  // At dawn the logger is up before it has anything to say.
  const reply = readJson(z.record(z.string(), entry), body.trim() || "{}");
  if (!reply) return undefined;
  const devices = Object.entries(reply).map(([id, it]) => (
    { ...it, id, values: new Map(it.points.map(({ name, value }) => [generalName(name), value])) }
  ));
  const batteries = devices.filter((it) => it.device_type === "battery").map((it) => it.values);
  const inverters = devices.filter((it) => it.device_type?.startsWith("inverter"));
  // A hybrid must not pass for a string inverter while its own battery points are missing.
  const isOnlyHybrid = batteries.length > 0 && inverters.length === 1;
  const sources = devices.filter((it) => /^(inverter|meter)/.test(it.device_type ?? "")).map((it): Source => {
    const { id, timestamp, values: points } = it;
    const kind = it.device_type === "meter"
      ? "meter"
      : isOnlyHybrid || /^REACT/i.test(it.device_model ?? "")
      ? "hybrid"
      : kindOf(points);
    const outputPoint = it.points.find(({ name }) => generalName(name) === "m10x_1_W")?.name;
    return { id, kind, timestamp, points, outputPoint, values: fieldsOf(kind, points) };
  });
  // Nothing says which hybrid a battery is on, so with several their power has to do.
  const [hybrid, another] = sources.filter(({ kind }) => kind === "hybrid");
  if (hybrid && !another) hybrid.values = { ...hybrid.values, ...batteryTotals(hybrid.points, batteries) };
  const measuring = sources.filter(({ values }) => Object.values(values).some((it) => it !== undefined));
  const unread = inverters.filter(({ values }) => [...values.values()].some(Boolean))
    .filter(({ values }) => ![...values.keys()].some(isKnownPoint));
  return {
    sources: measuring.sort((a, b) => a.id < b.id ? -1 : 1),
    unread: unread.map((it) => quote(it.device_model ?? it.device_type ?? it.id)),
  };
}

/** The words for inverters that the hub cannot read. */
export function describeUnread(unread: readonly string[]): string {
  return `the logger's ${unread.join(" and ")} is not supported: the hub knows none of its values.`;
}

import { z } from "zod";
import type { Values } from "../../driver.ts";
import { label, measured, readJson } from "../../loose_json.ts";
import { batteryTotals, fieldsOf, generalName, type Kind, kindOf, type Points } from "./points.ts";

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

const entry = z.object({
  device_type: label,
  device_model: label,
  timestamp: label,
  points: z.array(z.object({ name: z.string(), value: measured })).default([]),
  device_id: label,
}).refine((it) => it.points.length > 0 || (it.device_id ?? it.device_type) !== undefined);

/** Reads `/v1/livedata`. The logger's own entry is left out: it holds the name of the Wi-Fi network. */
export function parseLivedata(body: string): Source[] | undefined {
  // At dawn the logger is up before it has anything to say.
  const reply = readJson(z.record(z.string(), entry), body.trim() || "{}");
  if (!reply) return undefined;
  const devices = Object.entries(reply).map(([id, it]) => (
    { ...it, id, values: new Map(it.points.map(({ name, value }) => [generalName(name), value])) }
  ));
  const sources = devices.filter((it) => /^(inverter|meter)/.test(it.device_type ?? "")).map((it): Source => {
    const { id, timestamp, values: points } = it;
    const kind = it.device_type === "meter"
      ? "meter"
      : /^REACT/i.test(it.device_model ?? "")
      ? "hybrid"
      : kindOf(points);
    const outputPoint = it.points.find(({ name }) => generalName(name) === "m10x_1_W")?.name;
    return { id, kind, timestamp, points, outputPoint, values: fieldsOf(kind, points) };
  });
  // Nothing says which hybrid a battery is on, so with several their power has to do.
  const [hybrid, another] = sources.filter(({ kind }) => kind === "hybrid");
  const batteries = devices.filter((it) => it.device_type === "battery").map((it) => it.values);
  if (hybrid && !another) hybrid.values = { ...hybrid.values, ...batteryTotals(hybrid.points, batteries) };
  return sources.filter(({ values }) => Object.values(values).some((it) => it !== undefined))
    .sort((a, b) => a.id < b.id ? -1 : 1);
}

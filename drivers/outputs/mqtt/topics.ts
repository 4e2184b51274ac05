// Where things are on the broker.
import { columnOf, HOUSE } from "../../../energy/fields.ts";
import { parseNumber } from "../../../energy/text/text.ts";
import type { Entity } from "./entities.ts";
import type { PublisherOptions } from "./options.ts";

/** What Home Assistant reads as unknown. It would ignore an empty message, and keep the old value. */
const UNKNOWN = "None";

/** The topic that says `online` or `offline`. */
export function statusTopic(prefix: string): string {
  return `${prefix}/status`;
}

/** What the output listens to: its own retained totals, and commands if they are on. */
export function subscriptions({ prefix, commands }: PublisherOptions): string[] {
  return [`${prefix}/+/total/+`, ...commands ? [`${prefix}/+/set`] : []];
}

/** The hub's name at the broker and in Home Assistant. */
export function hubId(prefix: string): string {
  return prefix.replaceAll("/", "_");
}

/** An entity's topics and what they hold: its value, and its attributes if it has any. */
export function stateMessages(prefix: string, entity: Entity): [string, string][] {
  const state: [string, string] = [stateTopic(prefix, entity), String(entity.value ?? UNKNOWN)];
  return entity.attributes ? [[attributesTopic(prefix, entity), JSON.stringify(entity.attributes)], state] : [state];
}

function stateTopic(prefix: string, { device, path }: Entity): string {
  return `${prefix}/${device}/${path}`;
}

function attributesTopic(prefix: string, entity: Entity): string {
  return `${stateTopic(prefix, entity)}/attributes`;
}

/** The series and watt-hours in a total's state message, if that is what it is. */
export function readTotal(topic: string, payload: string): [series: string, wh: number] | undefined {
  const [, device, flow] = /\/([\w-]+)\/total\/(\w+)_kwh$/.exec(topic) ?? [];
  const kwh = parseNumber(payload) ?? NaN;
  return device && kwh >= 0 && kwh < 1e9 ? [columnOf(device, `${flow}_wh`), Math.round(kwh * 1000)] : undefined;
}

/** The message that makes an entity appear in Home Assistant. */
export function discoveryMessage(prefix: string, discoveryPrefix: string, entity: Entity): [string, string] {
  const { device, path, name, component, traits } = entity;
  const hub = hubId(prefix);
  // A device's name can hold _ and -, and a field's only _. So the last - keeps a_b.c and a.b_c apart.
  const id = `${device}-${path.replace("total/", "Total_")}`;
  const config = {
    name,
    unique_id: `${hub}.${id}`,
    state_topic: stateTopic(prefix, entity),
    availability_topic: statusTopic(prefix),
    ...traits,
    ...entity.attributes && { json_attributes_topic: attributesTopic(prefix, entity) },
    ...component === "select" && { command_topic: `${prefix}/${device}/set` },
    device: { identifiers: [`${hub}.${device}`], name: device === HOUSE ? hub : `${hub} ${device}` },
    origin: { name: "Wattshed" },
  };
  return [`${discoveryPrefix}/${component}/${hub}/${id}/config`, JSON.stringify(config)];
}

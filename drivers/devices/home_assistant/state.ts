// An entity's state, and what it is worth as a field.
import { z } from "zod";
import { isFieldName } from "../../../energy/fields.ts";
import { parseNumber, quote } from "../../../energy/text/text.ts";
import { DeviceError } from "../../driver.ts";
import { label, readJson } from "../../loose_json.ts";
import { ENTITY_ID } from "./options.ts";
import { endingFor, inUnitOf, unitsFor } from "./units.ts";

const stateSchema = z.object({
  entity_id: z.string().regex(ENTITY_ID),
  state: z.string(),
  attributes: z.object({ unit_of_measurement: label, friendly_name: label, assumed_state: z.unknown().optional() })
    .default({}),
  last_changed: label,
  last_updated: label,
  last_reported: label,
});

/** One entity now. */
export type State = z.output<typeof stateSchema>;

const UNKNOWN_STATES = ["unavailable", "unknown", ""];
const SWITCH_STATES: ReadonlyMap<string, number> = new Map([["on", 1], ["off", 0]]);

/** The last word of an entity's name, where the ending of a field's says the same. */
const QUANTITY_WORD = /_(power|energy|total_energy|total|level|soc|temperature|voltage|current|frequency)$/;

/** Undefined if the body is something else. */
export function parseState(body: string): State | undefined {
  return readJson(stateSchema, body);
}

/** Whether Home Assistant has no value for it. */
export function isUnknown({ state }: State): boolean {
  return UNKNOWN_STATES.includes(state);
}

/** Whether it is on or off, and so has no size. */
export function isSwitch({ state }: State): boolean {
  return SWITCH_STATES.has(state);
}

/** Whether it is named as Home Assistant names what the hub's MQTT output announces. */
export function isHubsOwn({ entity_id: id, attributes }: State): boolean {
  return id.includes(".wattshed_") || /^wattshed[ _]/.test(attributes.friendly_name ?? "");
}

/** Its value in a field's unit. Throws a `DeviceError` that names it if it has none. */
export function valueAs(field: string, entity: State): number {
  const { entity_id: id, state, attributes: { unit_of_measurement: unit = "" } } = entity;
  if (isUnknown(entity)) throw new DeviceError(`${id} is unavailable or unknown. Check it in Home Assistant.`);
  const number = SWITCH_STATES.get(state) ?? parseNumber(state);
  if (number === undefined) throw new DeviceError(`the state of ${id} is neither a number nor on or off.`);
  const value = inUnitOf(field, number, unit);
  if (value !== undefined) return value;

  const units = unitsFor(field);
  const cure = units.length > 0
    ? `Choose an entity in one of ${units.join(", ")}.`
    : `Choose another entity, or a name for the field that ends in ${endingFor(unit) || "its unit"}.`;
  throw new DeviceError(`${id} ${unit ? `is in ${quote(unit)}` : "has no unit"}, which does not fit. ${cure}`);
}

/** The field that its name and unit suggest: `sensor.grid_power` in kW is `grid_w`. */
export function likelyField({ entity_id: id, attributes: { unit_of_measurement: unit = "" } }: State): string {
  const name = id.slice(id.indexOf(".") + 1);
  const ending = endingFor(unit);
  const field = name.endsWith(ending) ? name : name.replace(QUANTITY_WORD, "") + ending;
  return [field, `value${ending}`].find(isFieldName) ?? "value";
}

import { screen, tidy } from "../../../energy/fields.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { setUpHttp } from "../../http_device.ts";
import { connectHomeAssistant } from "./link.ts";
import { options } from "./options.ts";
import { isUnknown, likelyField, parseState, valueAs } from "./state.ts";

/** Whatever Home Assistant can read. */
export const homeAssistant = defineDriver({
  name: "home-assistant",
  summary: "Any entities of a Home Assistant as fields, each scaled by its own unit. It only reads.",
  supports: [{
    maker: "Home Assistant",
    models: "Any device that it has an integration for",
    reads: "any entity that is a number, or on or off",
    example: 'url: "http://homeassistant.lan:8123", token: YOUR_TOKEN, fields: { grid_w: sensor.grid_power }',
    turnOn: "In Home Assistant, open your profile, and make a long-lived access token under Security.",
    notes: [
      "Name each field for [what it is](data.md#fields), ending in its unit: `_w`, `_total_wh`, `_pct`, `_c`, `_v`, " +
      "`_a` or `_hz`. An entity in kW, kWh or °F is converted, and one whose unit does not fit is refused. Use " +
      "lifetime energy sensors, not daily ones.",
      "Check the signs: `grid_w` is positive when importing, and `battery_w` when discharging. " +
      "`{ entity: sensor.x, reversed: true }` turns one round, and `{ entity: sensor.import, minus: sensor.export }` " +
      "joins two.",
      "With a hybrid inverter, `solar_w` must be the panels' power. Its AC output holds the battery's too.",
      "Grid power is unknown once it has gone unreported for `max_age`. Only an administrator's token can tell a " +
      "steady value from a frozen one. With any other, the value must change within that time.",
      "An `unavailable` entity is unknown, not 0, and raises a fault. For an inverter that is so every night, read a " +
      "template sensor that gives 0 then.",
      "Never read the sensors that the hub itself publishes over MQTT. It refuses those whose names start with " +
      "`wattshed`, but cannot know them under another `prefix`.",
    ],
  }],
  options,
  fields: {},
  setUp: (options) =>
    setUpHttp(options, {
      part: Object.values(options.fields).map(({ entity }) => entity).join(" and "),
      connect: (host) => connectHomeAssistant(options, host),
    }),
  decode,
});

function decode(saved: string): Decoded[] {
  const state = parseState(saved);
  if (!state) throw new DeviceError("it is not the state of one entity, as /api/states/<entity> gives it");
  if (isUnknown(state)) return [{ fields: {}, details: { holds: `word that ${state.entity_id} has no value` } }];
  const field = likelyField(state);
  const { fields, skipped } = screen({ [field]: tidy(valueAs(field, state)) });
  return [{ fields, details: { entity: state.entity_id, skipped } }];
}

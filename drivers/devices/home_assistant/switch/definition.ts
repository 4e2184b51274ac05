import { type Decoded, defineDriver, DeviceError } from "../../../driver.ts";
import { setUpHttp } from "../../../http_device.ts";
import { staysOn } from "../../../wire/plugs/no_timer.ts";
import { isSwitch, parseState, valueAs } from "../state.ts";
import { connectSwitch } from "./link.ts";
import { options } from "./options.ts";

/** Whatever Home Assistant can switch. */
export const homeAssistantSwitch = defineDriver({
  name: "home-assistant-switch",
  summary: "One switch of a Home Assistant as a plug, with the sensors of its load.",
  supports: [{
    maker: "Home Assistant",
    models: "Any plug or relay that it shows as a switch",
    reads: "a load's power and energy, and switches it",
    example: 'url: "http://homeassistant.lan:8123", token: YOUR_TOKEN, entity: switch.towel_rail',
    turnOn: "In Home Assistant, open your profile, and make a long-lived access token under Security.",
    notes: ["Nothing switches it off if the hub dies, so the hub switches it on only with `allow_no_timer`."],
    page: "other-plugs.md",
  }],
  switches: true,
  options,
  fields: {
    on: "1 or 0, unless the switch is unavailable",
    power_w: "From the `power` sensor. Unknown after a switch, until that changes",
    energy_total_wh: "From the `energy` sensor",
  },
  setUp: (options) => ({
    ...setUpHttp(options, { part: `switching ${options.entity}`, connect: (host) => connectSwitch(options, host) }),
    unattended: staysOn(options),
  }),
  decode,
});

function decode(saved: string): Decoded[] {
  const state = parseState(saved);
  if (!state) throw new DeviceError("it is not the state of one entity, as /api/states/<entity> gives it");
  if (!isSwitch(state)) {
    return [{ fields: {}, details: { holds: `word that ${state.entity_id} is neither on nor off` } }];
  }
  return [{ fields: { on: valueAs("on", state) }, details: { entity: state.entity_id } }];
}

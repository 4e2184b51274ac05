import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { usualPace } from "../../http_device.ts";
import { staysOn } from "../../wire/plugs/no_timer.ts";
import { parseSwitch } from "./heard.ts";
import { connectEsphome } from "./link.ts";
import { options, switchTopicOf } from "./options.ts";

/** Plugs and relays that run ESPHome. */
export const esphome = defineDriver({
  name: "esphome",
  summary: "One switch of a plug that runs ESPHome, through an MQTT broker.",
  supports: [{
    maker: "ESPHome",
    models: "Any plug or relay that is built with `mqtt:`",
    reads: "a load's power and energy, and switches it",
    example: 'url: "mqtt://broker.lan", node: heater-plug, switch: relay, power: power',
    turnOn: "Add `mqtt:` to its YAML, and give the switch `restore_mode: ALWAYS_OFF`.",
    notes: ["It has no off timer, so the hub switches it on only with `allow_no_timer`."],
    page: "other-plugs.md",
  }],
  switches: true,
  options,
  fields: {
    on: "1 or 0, while the node is online and heard from",
    power_w: "From the `power` sensor. Unknown after a switch, until that reports again",
    energy_total_wh: "From the `energy` sensor",
  },
  setUp: (options) => ({
    ...usualPace(options.poll),
    secrets: [options.password],
    unattended: staysOn(options),
    polled: {
      everyMs: options.poll,
      target: `${options.url}, ${switchTopicOf(options)}`,
      connect: (host) => connectEsphome(options, host),
    },
  }),
  decode,
});

function decode(saved: string): Decoded[] {
  const on = parseSwitch(saved.trim());
  if (on === undefined) throw new DeviceError("it is not the state of a switch, which is ON or OFF");
  return [{ fields: { on: Number(on) } }];
}

import { z } from "zod";
import { urlKey } from "../../../http_device.ts";
import { setting } from "../../../options.ts";
import { headerTokenKey } from "../../../wire/http_token.ts";
import { noTimerOptions } from "../../../wire/plugs/no_timer.ts";
import { plugPollKey } from "../../../wire/plugs/off_timer.ts";
import { ENTITY_ID, entityId } from "../options.ts";

const switchId = setting(
  "the id of a switch, such as switch.towel_rail",
  (it) => ENTITY_ID.test(it) && it.startsWith("switch.") ? it : undefined,
);

/** The driver's keys in the config. */
export const options = z.strictObject({
  url: urlKey("http://homeassistant.lan:8123"),
  token: headerTokenKey.describe("A long-lived access token"),
  entity: switchId.describe("The switch, such as `switch.towel_rail`"),
  power: entityId.optional().describe("The sensor of its load's power, in W or kW"),
  energy: entityId.optional().describe("The sensor of its load's lifetime energy, in Wh or kWh"),
  ...noTimerOptions,
  poll: plugPollKey,
});

/** Those keys, checked. */
export type Options = z.output<typeof options>;

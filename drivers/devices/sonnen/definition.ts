import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { type Decoded, defineDriver, DeviceError } from "../../driver.ts";
import { pollKey, setUpHttp, urlKey } from "../../http_device.ts";
import { headerTokenKey } from "../../wire/http_token.ts";
import { connectSonnen } from "./link.ts";
import { statusPage } from "./status.ts";

/** A sonnenBatterie. */
export const sonnen = defineDriver({
  name: "sonnen",
  summary: "A sonnenBatterie, through its local JSON API. It only reads.",
  supports: [{
    maker: "sonnen",
    models: "sonnenBatterie",
    reads: "solar, grid and battery",
    example: 'url: "http://sonnen.lan"',
    turnOn: "Many units answer as they are, on port 80 or 8080. If yours does not, turn on the JSON API's read " +
      "access under Software Integration on its own page, and add the `token` shown there.",
    captures: "three units, without a token",
    notes: [
      "Reading with a token is checked only against documents.",
      "It has no energy counters, so the energy of any time in which the hub is stopped is missing.",
      "Its solar figure is taken for a meter on your inverter, so it counts only while no inverter reports. If it " +
      "sees other panels, list both under `house.solar`.",
    ],
  }],
  options: z.strictObject({
    url: urlKey("http://sonnen.lan"),
    token: headerTokenKey.optional().describe("The token from its own page. Without it, the older v1 API is read"),
    poll: pollKey("5s"),
  }),
  fields: Object.fromEntries(Object.entries(statusPage.fields).map(([name, { about }]) => [name, about])),
  setUp: (options) => ({
    ...setUpHttp(options, { connect: (host) => connectSonnen(options, host) }),
    solarMeter: true,
  }),
  decode,
});

function decode(saved: string): Decoded[] {
  const { fields } = screen(statusPage.read(saved) ?? {});
  if (Object.keys(fields).length === 0) throw new DeviceError("it is not a sonnenBatterie's status");
  return [{ fields }];
}

import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { quote } from "../../../energy/text/text.ts";
import { defineDriver, DeviceError } from "../../driver.ts";
import { setUpHttp, urlKey, usernameKey } from "../../http_device.ts";
import { integer, secret } from "../../options.ts";
import { macKey } from "../../wire/plugs/mac.ts";
import { plugPollKey } from "../../wire/plugs/off_timer.ts";
import { connectMpower } from "./link.ts";
import { parseReply } from "./replies.ts";

const FACTORY_LOGIN = "ubnt";

export const mpower = defineDriver({
  name: "mpower",
  summary: "One outlet of a Ubiquiti mFi mPower plug or strip. Give each outlet its own device.",
  supports: [{
    maker: "Ubiquiti",
    models: "mFi mPower, mPower mini and mPower Pro",
    reads: "each outlet's power and energy, and switches it",
    example: 'url: "http://strip.lan", outlet: 1',
    turnOn: "It is always on from firmware 2.1. If the login is no longer `ubnt`, give `username` and `password`.",
    captures: "mPower strips with one and three outlets",
    notes: [
      "It has no off timer, and every outlet comes up on after a power cut.",
      "Logging in and switching are checked on a simulator only.",
    ],
    page: "mpower.md",
  }],
  switches: true,
  options: z.strictObject({
    url: urlKey("http://plug.lan", "The plug's address"),
    username: usernameKey(FACTORY_LOGIN).describe("The login of the plug's own page"),
    password: secret.prefault(FACTORY_LOGIN).describe("Its password"),
    mac: macKey,
    outlet: integer(1, 8).prefault(1).describe("Counted from 1"),
    poll: plugPollKey,
  }),
  fields: {
    on: "1 or 0",
    power_w: "Unknown while the outlet is on with its metering off",
    energy_total_wh: "Starts again at a power cut. Not every firmware gives it",
  },
  setUp: (options) => ({
    ...setUpHttp(options, { part: `outlet ${options.outlet}`, connect: (host) => connectMpower(options, host) }),
    // It has no timer, but its rules were released before consent was asked for, and must keep working.
    unattended: { kind: "stays", isAllowed: true },
  }),
  decode(saved) {
    const reply = parseReply(saved);
    if (!reply) throw new DeviceError("it is not the JSON that an mPower sends. It may be the login page");
    if (!reply.accepted) throw new DeviceError(`the plug refused the request: ${quote(reply.error ?? "")}`);
    return reply.outlets.map(({ fields, port, ...details }, i) => ({
      fields: screen(fields).fields,
      details: { outlet: port ?? i + 1, ...details },
    }));
  },
});

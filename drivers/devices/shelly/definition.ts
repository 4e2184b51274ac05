import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { type Decoded, defineDriver, DeviceError, type Values } from "../../driver.ts";
import { passwordKey, setUpHttp, urlKey, usernameKey } from "../../http_device.ts";
import { flag, integer, oneOf } from "../../options.ts";
import { clampFields } from "../../wire/clamp.ts";
import { dimmerFields, dimmerOptions, mayDim } from "../../wire/plugs/dimmer_keys.ts";
import { macKey } from "../../wire/plugs/mac.ts";
import { outlastsPolls, timerOptions } from "../../wire/plugs/off_timer.ts";
import { fingerprintKey } from "../../wire/tls/pin.ts";
import { phaseFields, powerMeterFields, relayFields } from "./fields.ts";
import { connectShelly } from "./link.ts";
import { parseIdentity, parseStatus, type Status } from "./replies.ts";

/** Shelly plugs, relays, dimmers and meters. */
export const shelly = defineDriver({
  name: "shelly",
  summary: "One channel of a Shelly plug, relay, dimmer, or EM, 3EM or PM meter. The generation and kind are detected.",
  supports: [{
    maker: "Shelly",
    models: "Plugs and relays of every generation, such as the Plug S, Plus Plug S, 1PM and 2PM",
    reads: "a load's power and energy, and switches it",
    example: 'url: "http://plug.lan"',
    turnOn: "It is always on. If the Shelly has a password, give it as `password`.",
    captures: "Plug S, Plus Plug S and a Gen3 switch",
    notes: [
      "Set its power-on state to off, and check its rating against the load.",
      "Switching and the off timer are checked on a simulator only. Covers, colour lights and sensors are refused.",
    ],
    page: "shelly.md",
  }, {
    maker: "Shelly",
    models: "Dimmers and 0-10 V outputs of every generation",
    reads: "its level, and sets a heater's power through a power controller",
    example: 'url: "http://dimmer.lan", curve: phase-cut',
    turnOn: "It is always on. If the Shelly has a password, give it as `password`.",
    captures: "a Gen1 Dimmer, and Gen3 and Pro 0-10 V dimmers",
    notes: [
      "Never wire a heater to a dimmer's own output. Set its power-on state to off.",
      "Setting a level and the off timer are checked on a simulator only.",
    ],
    page: "dimmers.md",
  }, {
    maker: "Shelly",
    models: "EM, 3EM, Pro EM, Pro 3EM and PM Mini",
    reads: "grid, solar or load",
    example: 'url: "http://em.lan"',
    turnOn: "It is always on. If the Shelly has a password, give it as `password`.",
    captures: "EM, Pro EM, Pro 3EM and PM Mini Gen3",
    notes: [
      "A clamp is taken to be on the grid, and a PM on one appliance, unless `measures` says otherwise.",
      "The Gen1 3EM and the Pro 3EM's single-phase profile are checked on a simulator only.",
    ],
    page: "shelly.md",
  }],
  switches: true,
  options: z.strictObject({
    url: urlKey("http://shelly.lan"),
    username: usernameKey("admin").describe("The login of a Gen1. On later ones it is always `admin`"),
    password: passwordKey,
    fingerprint: fingerprintKey.describe(
      "Over HTTPS, the SHA-256 fingerprint of the one certificate to trust. If left out, the first one seen is " +
        "pinned, and any that the system trusts is accepted",
    ),
    mac: macKey,
    channel: integer(0, 7).optional().describe(
      "The relay, dimmer or clamp, counted from 0. Without it: the first, or all phases of a 3EM",
    ),
    measures: oneOf("grid", "solar", "load").optional().describe(
      "What a meter is on. Without it, a clamp is on the grid and a PM is on one appliance",
    ),
    reversed: flag.optional().describe("The clamp or PM faces the wrong way, so that import reads as export"),
    relay: integer(0, 199).optional().describe("A meter's own relay, usually 0, if the hub is to read and switch it"),
    ...timerOptions,
    ...dimmerOptions,
  }).superRefine(outlastsPolls),
  fields: {
    on: "1 or 0. A meter gives it only with `relay`",
    power_w:
      "A plug's load, also while the relay reports off. Or that of a PM with no `measures`, or of a dimmer with `meters_heater`",
    energy_total_wh: "What that load has used. A Gen1 starts it again at a reboot",
    ...dimmerFields,
    grid_w: "A clamp on the grid",
    grid_import_total_wh: "Its counter, from a single clamp",
    grid_export_total_wh: "Likewise",
    l1_w: "Each phase of a 3EM, with `l2_w` and `l3_w`",
    phases_import_total_wh: "A 3EM's counter. It does not net the phases, so the house's figures do not use it",
    phases_export_total_wh: "Likewise",
    solar_w: "With `measures: solar`, as is `solar_total_wh`",
    load_w: "With `measures: load`, as is `load_total_wh`",
  },
  setUp: (options) => ({
    ...setUpHttp(options, { part: `channel ${options.channel ?? 0}`, connect: (host) => connectShelly(options, host) }),
    ...mayDim,
    solarMeter: options.measures === "solar",
  }),
  decode,
});

function decode(saved: string): Decoded[] {
  const identity = parseIdentity(saved);
  if (identity) return [{ fields: {}, details: { ...identity } }];
  const status = parseStatus(saved);
  if (!status) throw new DeviceError("it is not the status of a Shelly plug, relay, dimmer or energy meter");
  return [...decodeClamps(status), ...decodePowerMeters(status), ...decodeRelays(status), ...decodeLights(status)];
}

function decodeClamps({ clamps, allPhases }: Status): Decoded[] {
  if (allPhases) return [entry(phaseFields(allPhases, clamps, {}), { phases: 3 })];
  return [...clamps].map(([id, clamp]) => entry(clampFields(clamp, {}), { clamp: id }));
}

/** A reply cannot say what a PM is on, so the details show what it gives on a solar array, either way round. */
function decodePowerMeters({ powerMeters }: Status): Decoded[] {
  return [...powerMeters].map(([id, meter]) => {
    const asSolar = powerMeterFields(meter, { measures: "solar" });
    const asSolarReversed = powerMeterFields(meter, { measures: "solar", reversed: true });
    return entry(powerMeterFields(meter, {}), { meter: id, asSolar, asSolarReversed });
  });
}

function decodeRelays({ relays }: Status): Decoded[] {
  return [...relays].map(([id, relay]) => {
    const details = { relay: id, timer: relay.timer, errors: relay.errors };
    return entry(relayFields(relay), details);
  });
}

function decodeLights({ lights }: Status): Decoded[] {
  return [...lights].map(([id, light]) => {
    const details = { dimmer: id, timer: light.timer, errors: light.errors };
    return entry({ ...relayFields(light), level_pct: light.levelPct }, details);
  });
}

function entry(values: Values, details: Decoded["details"]): Decoded {
  return { fields: screen(values).fields, details };
}

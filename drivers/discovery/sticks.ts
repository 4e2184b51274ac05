// The Wi-Fi sticks of Solarman and GoodWe.
import { Buffer } from "node:buffer";
import type { Finding, Identity, Place } from "./finding.ts";
import { identifyModbus } from "./modbus.ts";
import type { Search } from "./search.ts";
import { ask } from "./udp.ts";

/** Its port also takes settings, so nothing else may ever be sent there. */
export const STICK_CALL: Uint8Array = Buffer.from("WIFIKIT-214028-READ");

const GOODWE_CALL = Buffer.from("AA55C07F0102000241", "hex");
const GOODWE_REPLY = /^aa55.{4}0182/;
const GOODWE_HEAD_BYTES = 7;

/** A stick's answer to the call. An unrelated Wi-Fi module passes for a GoodWe until it is asked. */
export type Stick = { kind: "solarman"; serial: string } | { kind: "goodwe" };

/** Reads `address,MAC,serial`. The address in it is not used: the stick is where the packet came from. */
export function parseStick(reply: Buffer): Stick | undefined {
  const name = /^[\d.]+,[\da-f:]+,([^,]*)$/i.exec(reply.toString("latin1"))?.[1]?.replaceAll("\0", "").trim();
  if (name === undefined) return undefined;
  return /^\d{1,10}$/.test(name) ? { kind: "solarman", serial: name } : { kind: "goodwe" };
}

/** Finds the inverter behind a Solarman stick. `place` is the stick's TCP port. */
export async function identifySolarman(place: Place, serial: string, { clock }: Search): Promise<Finding> {
  const inverter = await identifyModbus(place, clock, { framing: "solarman-v5", loggerSerial: serial });
  const advice = "No inverter that the hub knows answers behind it. One with no battery sleeps at night: try by day.";
  return { ...place, ...inverter ?? { maker: "Solarman", model: "stick", id: serial, advice } };
}

/** Finds a GoodWe at its UDP port. Not every model answers the maker's own call, and the oldest speak no Modbus. */
export async function identifyGoodwe(place: Place, search: Search): Promise<Finding | undefined> {
  const identity = await identifyModbus(place, search.clock, { framing: "goodwe-udp" }) ??
    parseGoodwe(await ask(place, GOODWE_CALL, search));
  return identity && { ...place, ...identity };
}

function parseGoodwe(reply: Buffer | undefined): Identity | undefined {
  if (!reply || !GOODWE_REPLY.test(reply.toString("hex"))) return undefined;
  const payload = reply.subarray(GOODWE_HEAD_BYTES);
  if (payload.length < 47) return undefined;
  return {
    maker: "GoodWe",
    model: payload.toString("latin1", 5, 15),
    id: payload.toString("latin1", 31, 47),
    advice: "It does not answer as a model that the hub reads. The ES and EM speak another protocol.",
  };
}

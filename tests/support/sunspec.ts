import { Buffer } from "node:buffer";
import { sunspec } from "../../drivers/devices/sunspec/definition.ts";
import { SunSpecSimulator, textWords } from "../../drivers/devices/sunspec/simulator.ts";
import { testLink } from "./link.ts";
import { keysOf } from "./modbus.ts";

export const NONE = 0x8000;

export const long = (value) => [value >>> 16, value & 0xffff];

export function float(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeFloatBE(value);
  return [bytes.readUInt16BE(0), bytes.readUInt16BE(2)];
}

export const lowFirst = (value) => float(value).reverse();

export function identity(maker, { model = "X", option = "", serial = "A1" } = {}) {
  const texts = { 2: textWords(maker, 16), 18: textWords(model, 16), 34: textWords(option, 8) };
  return [1, 65, { ...texts, 50: textWords(serial, 16) }];
}

export const inverter = (watts, more = {}) => [103, 50, { 14: watts, 24: long(5_000_000), 38: 4, ...more }];
export const floatInverter = (watts) => [113, 60, { 22: float(watts), 32: float(5_000_000), 48: 4 }];
export const meter = (watts, more = {}, id = 203) => [id, 105, { 18: watts, 38: long(700), 46: long(900), ...more }];
export const floatMeter = (watts, id = 213) => [id, 124, { 28: float(watts), 60: float(700), 68: float(900) }];
export const storage = (pct) => [124, 24, { 2: 5000, 8: pct }];

/** Model 160, from rows of name, watts and watt-hours. */
export function modules(...rows) {
  const points = { 8: rows.length };
  rows.forEach(([name, watts, wattHours = 0], n) => {
    points[11 + 20 * n] = textWords(name, 8);
    points[21 + 20 * n] = [watts, ...long(wattHours)];
  });
  return [160, 8 + 20 * rows.length, points];
}

/** A simulator with a link to it. `read` polls and gives that poll's fields alone, and `restart` gives a new link. */
export async function siteOf(setUp, options = {}) {
  const device = await new SunSpecSimulator().start();
  setUp(device);
  const site = {
    device,
    link: testLink(sunspec, keysOf(device, options)),
    async read() {
      for (const field of Object.keys(site.link.latest)) delete site.link.latest[field];
      await site.link.poll();
      return { ...site.link.latest };
    },
    async restart(more = {}) {
      await site.link[Symbol.asyncDispose]();
      site.link = testLink(sunspec, keysOf(device, { ...options, ...more }), { memory: site.link.memory });
    },
    async [Symbol.asyncDispose]() {
      await site.link[Symbol.asyncDispose]();
      await device.listening.close();
    },
  };
  return site;
}

/** Makes units answer as a gateway does for one that is not there. */
export function noSuchUnits(device, ...units) {
  device.units.push(...units);
  device.tamper = (reply) =>
    units.includes(reply[6]) ? Buffer.from([...reply.subarray(0, 4), 0, 3, reply[6], 0x83, 0x0b]) : reply;
}

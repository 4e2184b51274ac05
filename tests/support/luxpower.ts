import { luxpower } from "../../drivers/devices/luxpower/definition.ts";
import { LuxpowerSimulator } from "../../drivers/devices/luxpower/simulator.ts";
import { testLink } from "./link.ts";

export const SERIALS = { dongle_serial: "BA00000001", inverter_serial: "0000000001" };

/** The writes that a simulator was sent, each as its register and values. */
export const writesTo = (unit) =>
  unit.received.filter(({ data }) => data?.kind === "write").map(({ data }) => [data.register, ...data.values]);

/** A config with one inverter, called lux. */
export const configFor = (unit, options = {}) =>
  `devices:\n  meter: { driver: push }\n  lux: ${
    JSON.stringify({ driver: "luxpower", host: "127.0.0.1", port: unit.listening.port, ...SERIALS, ...options })
  }\n`;

/** A simulated inverter with some holding registers changed, a link to it, and that link's settings. */
export async function testInverter(holdings = {}, options = {}, given = {}) {
  const unit = await LuxpowerSimulator.start();
  for (const [address, value] of Object.entries(holdings)) unit.holdings.set(Number(address), value);
  const link = testLink(luxpower, { host: "127.0.0.1", port: unit.listening.port, ...SERIALS, ...options }, given);
  return {
    unit,
    link,
    ...await link.controls(),
    async [Symbol.asyncDispose]() {
      link.close();
      await unit.listening.close();
    },
  };
}

import { luxpower } from "../../drivers/devices/luxpower/definition.ts";
import { LuxpowerSimulator } from "../../drivers/devices/luxpower/simulator.ts";
import { simulated } from "./hub.ts";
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
  const unit = await unitWith({ holding: holdings });
  if (given.mishap) unit.mishap = given.mishap;
  const link = linkTo(unit, options, given);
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

/** A simulated unit with some registers changed. With `only`, every other register is 0. */
export async function unitWith({ holding = {}, input = {} }, only = false) {
  const unit = await simulated(LuxpowerSimulator.start());
  for (const [registers, words] of [[unit.holdings, holding], [unit.inputs, input]]) {
    if (only) registers.clear();
    for (const [address, word] of Object.entries(words)) registers.set(Number(address), word);
  }
  return unit;
}

/** A link to a simulated unit that has asked it nothing yet. */
export const linkTo = (unit, options = {}, given = {}) =>
  testLink(luxpower, { host: "127.0.0.1", port: unit.listening.port, ...SERIALS, ...options }, given);

/** A config with these units, by name. */
export function configOfUnits(units, options = {}) {
  const entry = (unit) => ({
    driver: "luxpower",
    host: "127.0.0.1",
    port: unit.listening.port,
    ...SERIALS,
    ...options,
  });
  return `devices:\n${
    Object.entries(units).map(([name, unit]) => `  ${name}: ${JSON.stringify(entry(unit))}\n`).join("")
  }`;
}

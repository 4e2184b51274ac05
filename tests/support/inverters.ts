import { InverterSimulator } from "../../drivers/wire/modbus/engine/simulator.ts";
import { FakeClock } from "./clock.ts";
import { simulated } from "./hub.ts";
import { testLink } from "./link.ts";

/** A clock on which a maker's wait after connecting passes by itself, and is recorded. */
export class SettlingClock extends FakeClock {
  waits = [];

  after(delayMs, run) {
    if (delayMs > 1000) return super.after(delayMs, run);
    this.waits.push(delayMs);
    const timer = setTimeout(run);
    return () => clearTimeout(timer);
  }
}

/** Sets registers from runs of words by their first address. A negative word is given as it is meant. */
export function put(space, runs) {
  for (const [address, words] of Object.entries(runs)) {
    [words].flat().forEach((word, offset) => space.set(Number(address) + offset, word & 0xffff));
  }
}

/** Text as words. */
export const wordsOf = (text, count) =>
  Array.from({ length: count }, (_, i) => (text.charCodeAt(2 * i) || 0) << 8 | (text.charCodeAt(2 * i + 1) || 0));

/** A simulated inverter with some registers set as they are on the wire. */
export async function inverter(driver, family, { holding = {}, input = {} } = {}) {
  const simulator = await simulated(new InverterSimulator(driver, family).start());
  put(simulator.holdings, holding);
  put(simulator.inputs, input);
  return simulator;
}

/** A maker's link to a simulator or a stick. `read` polls, and gives only what that poll emitted. */
export function linkTo(driver, { listening }, keys = {}, given = {}) {
  const options = { host: "127.0.0.1", port: listening.port, gap: "0", ...keys };
  const link = testLink(driver, options, { clock: new SettlingClock(), ...given });
  async function read() {
    for (const field of Object.keys(link.latest)) delete link.latest[field];
    await link.poll();
    return { ...link.latest };
  }
  return { ...link, read };
}

/** What one poll of an inverter with these registers gives. */
export async function readOnce(driver, family, registers, keys) {
  await using simulator = await inverter(driver, family, registers);
  await using link = linkTo(driver, simulator, keys);
  return await link.read();
}

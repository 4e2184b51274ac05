import { powerwall } from "../../drivers/devices/powerwall/definition.ts";
import { PowerwallSimulator } from "../../drivers/devices/powerwall/simulator.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { FakeClock } from "./clock.ts";
import { testLink } from "./link.ts";

/** A simulated gateway and a link to it. `restart` makes a new link that has what the last one remembered. */
export async function testGateway(options = {}) {
  const given = { clock: new FakeClock(), memory: new Map() };
  const unit = await PowerwallSimulator.start(await freePort());
  unit.setPower({ solarW: 3000, gridW: -2100, batteryW: -500, batteryPct: 80 });
  const it = {
    unit,
    clock: given.clock,
    link: undefined,
    restart(changes = {}) {
      it.link?.close();
      const address = { host: "127.0.0.1", port: it.unit.listening.port };
      it.link = testLink(powerwall, { ...address, password: "ABCDE", ...options, ...changes }, given);
    },
    /** Puts a gateway with another certificate on the same port, or on any other. */
    async replace(port = it.unit.listening.port) {
      await it.unit.listening.close();
      it.unit = await PowerwallSimulator.start(port);
    },
    async [Symbol.asyncDispose]() {
      it.link.close();
      await it.unit.listening.close();
    },
  };
  it.restart();
  return it;
}

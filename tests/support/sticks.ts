import { growattLogger } from "../../drivers/devices/growatt/logger/definition.ts";
import { FUNCTION } from "../../drivers/devices/growatt/logger/frames.ts";
import { StickSimulator } from "../../drivers/devices/growatt/logger/simulator.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { until } from "./clock.ts";
import { testLink } from "./link.ts";

/** A simulated stick on a port. `sync` pings and waits for the echo, by when all that it sent before has been handled. */
export async function callingStick(port, model = "legacy", changes = {}) {
  const stick = Object.assign(new StickSimulator(model), changes);
  await stick.connect(port);
  const got = (code) => stick.received.filter((frame) => frame.function === code);
  async function sync() {
    const echoes = got(FUNCTION.ping).length;
    stick.ping();
    await until("the ping is echoed", () => got(FUNCTION.ping).length > echoes);
  }
  async function report(power, time) {
    stick.setPower(power);
    stick.upload(time);
    await sync();
  }
  return Object.assign(stick, { got, sync, report, [Symbol.dispose]: () => stick.close() });
}

/** A listening growatt-logger link on a free loopback port. `call` connects a simulated stick to it. */
export async function testLogger(options = {}, given = {}) {
  const port = options.port ?? await freePort();
  const link = testLink(growattLogger, { host: "127.0.0.1", ...options, port }, given);
  await link.poll();
  return Object.assign(link, { port, call: (model, changes) => callingStick(port, model, changes) });
}

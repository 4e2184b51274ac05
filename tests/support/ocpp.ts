import { RPCClient } from "ocpp-rpc";
import { ocpp } from "../../drivers/devices/ocpp/definition.ts";
import { ChargerSimulator } from "../../drivers/devices/ocpp/simulator.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { screen } from "../../energy/fields.ts";
import { FakeClock } from "./clock.ts";
import { testLink } from "./link.ts";

/** A listening link. `readings` holds each reading whole, since what one leaves out matters. */
export async function chargerLink(keys, given = {}) {
  const readings = [];
  const driver = {
    options: ocpp.options,
    setUp(options) {
      const { connect } = ocpp.setUp(options).polled;
      const emit = (values) => readings.push(screen(values).fields);
      return { polled: { connect: (host) => connect({ ...host, emit }) } };
    },
  };
  const port = keys.port ?? await freePort();
  const link = testLink(driver, { id: "CHARGER1", host: "127.0.0.1", ...keys, port }, given);
  await link.poll();
  return { ...link, port, readings, reading: () => readings.at(-1) };
}

/** A link and a simulated charger that has called it. At the end, every message from the hub must have been valid. */
export async function garage(quirks = {}, keys = {}) {
  const clock = new FakeClock();
  const link = await chargerLink(keys, { clock });
  const charger = new ChargerSimulator(clock, { port: link.port, id: "CHARGER1" }, quirks);
  await charger.connect();
  const it = {
    clock,
    link,
    charger,
    /** What the hub does at each poll. Without `amps` it has no orders. */
    async step(amps) {
      await charger.settled();
      await it.link.poll();
      await charger.settled();
      if (amps !== undefined) await it.link.setCurrent(amps);
      await charger.settled();
    },
    async run(seconds, amps, stepSeconds = 5) {
      for (let done = 0; done < seconds; done += stepSeconds) {
        clock.stride(stepSeconds * 1000);
        await it.step(amps);
      }
    },
    /** Plugs in, and runs until the car has followed. */
    async charge(amps) {
      charger.plugIn();
      await it.run(30, amps);
    },
    /** As after kill -9: the charger is told nothing. */
    async killHub() {
      await charger.goOffline();
      await it.link[Symbol.asyncDispose]();
    },
    async startHub() {
      it.link = await chargerLink({ ...keys, port: link.port }, { clock, memory: link.memory });
      await charger.connect();
    },
    sent: (action) =>
      charger.line.received.filter((it) => it.kind === "call" && it.action === action).map((it) => it.payload),
    profiles: () => it.sent("SetChargingProfile").map((it) => it.csChargingProfiles),
    async [Symbol.asyncDispose]() {
      await charger.close();
      await it.link[Symbol.asyncDispose]();
      if (charger.line.invalid.length > 0) throw new Error(`Invalid: ${JSON.stringify(charger.line.invalid)}`);
    },
  };
  return it;
}

/** A bare client that sends whatever it is given, and refuses every call. */
export async function caller(port, options = {}) {
  const client = new RPCClient({
    endpoint: `ws://127.0.0.1:${port}`,
    identity: "CHARGER1",
    protocols: ["ocpp1.6"],
    reconnect: false,
    ...options,
  });
  await client.connect();
  return Object.assign(client, { [Symbol.asyncDispose]: () => client.close({ force: true }) });
}

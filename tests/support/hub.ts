import { nextTurn } from "../../actors/runtime/clock.ts";
import { serveHub } from "../../cli/serve.ts";
import { FakeClock, memoryLog } from "./clock.ts";

export const TOKEN = "a-token-for-tests";
export const AUTH = { authorization: `Bearer ${TOKEN}` };
export const METERS = "devices:\n  arduino: { driver: arduino }\n  meter: { driver: push }\n";

/** A folder that is removed at the end of a test. */
export function tempFolder() {
  const path = Deno.makeTempDirSync({ prefix: "wattshed-test-" });
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

/** A simulator that is closed at the end of a test. */
export async function simulated(starting) {
  const simulator = await starting;
  return Object.assign(simulator, { [Symbol.asyncDispose]: () => simulator.listening.close() });
}

/** The whole hub in this process, on a fake clock. Requests go straight to the routes, from any pretended address. */
export async function testHub(config = METERS, { clock = new FakeClock(), environment = {} } = {}) {
  const folder = tempFolder();
  const configFile = `${folder.path}/wattshed.yaml`;
  Deno.writeTextFileSync(configFile, config);
  const lines = [];
  const start = () =>
    serveHub(
      {
        positionals: [],
        flags: { host: "127.0.0.1", port: "0" },
        configFile,
        dataFolder: folder.path,
        environment: { ...it.environment },
      },
      // Each start has a log of its own, as a new process does, so no fault outlives a restart by accident.
      memoryLog(clock, lines).log,
      false,
    );

  const actors = () => [...it.running.hub.devices.values(), ...it.running.hub.outputs.values()];
  const it = {
    clock,
    lines,
    configFile,
    dataFolder: folder.path,
    environment: { WATTSHED_TOKEN: TOKEN, WATTSHED_TIMEZONE: "Europe/London", ...environment },
    running: undefined,
    request(path, init = {}, connection = { peer: "127.0.0.1", local: "127.0.0.1" }) {
      return it.running.app.request(path, init, connection);
    },
    get: async (path) => await (await it.request(path)).json(),
    post: (path, body) =>
      it.request(path, { method: "POST", body: typeof body === "string" ? body : JSON.stringify(body) }),
    put: (path, body) => it.request(path, { method: "PUT", headers: AUTH, body: JSON.stringify(body) }),
    /** Waits until the devices and outputs have finished what they are doing, and have acted on what that led to. */
    async idle() {
      for (let round = 0; round < 2; round++) {
        await nextTurn();
        await Promise.all(actors().map((actor) => actor.ask("caughtUp").catch(() => {})));
      }
      await nextTurn();
    },
    /** Moves the clock, letting every device answer in time. */
    run: (ms) => clock.advance(ms, it.idle),
    async stop() {
      const { running } = it;
      it.running = undefined;
      await running?.stop();
    },
    async restart() {
      await it.stop();
      it.running = await start();
    },
    async [Symbol.asyncDispose]() {
      await it.stop();
      folder[Symbol.dispose]();
    },
  };
  it.running = await start();
  return it;
}

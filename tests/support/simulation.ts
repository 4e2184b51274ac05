import { breathe } from "../../actors/runtime/clock.ts";
import { startDemoHouse } from "../../cli/demo/house.ts";
import { pastAt } from "../../cli/demo/model.ts";
import { FakeClock } from "./clock.ts";
import { testHub } from "./hub.ts";

/** How each of the demo's devices can go wrong. "silent" accepts and never answers. */
export const FAULTS = {
  powerwall: ["frozen", "stopped", "limited", "silent"],
  lux: ["reset", "busy", "silent"],
  roof: ["dark", "reset", "silent"],
  garage: ["gone", "html", "cut", "silent"],
  mains: ["dark", "reset", "silent"],
  immersion: ["gone", "html", "cut", "silent"],
  towel_rail: ["gone", "html", "cut"],
  dehumidifier: ["login-page", "silent"],
};

/** Numbers from 0 to 1 that are the same for a seed. */
export function seeded(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export const daysAndNights = (ms) =>
  0.6 * pastAt(Math.floor(ms / 86_400_000) * 6 + 1, (12 + ms / 3_600_000) % 24).solarW;

/** The demo's house and a whole hub, joined by real sockets, on a clock that can take long strides. */
export async function simulation({ poll = "10s", sun = daysAndNights, stores } = {}) {
  const clock = new FakeClock();
  const house = await startDemoHouse(clock, { poll, sun, stores });
  const hub = await testHub(`backup: { keep: 0 }\n${house.config.replaceAll("min_off", "stale_after: 30m, min_off")}`, {
    clock,
  });

  /** Waits for work on the sockets. Whatever waits for the clock, such as a silent device, gets a second at a time. */
  async function through(work) {
    let done = false;
    const finished = work.finally(() => done = true);
    for (let patienceMs = 250; !done; patienceMs = 2) {
      let timer;
      await Promise.race([finished, new Promise((resolve) => timer = setTimeout(resolve, patienceMs))]);
      clearTimeout(timer);
      if (!done) clock.stride(1000);
    }
  }

  /** On a busy machine the clock moves during the wait, which starts polls. A long stride would make those look hung. */
  async function catchUp() {
    for (let tries = 0, before; tries < 3 && before !== clock.now(); tries++) {
      before = clock.now();
      // A reading can lead to a switch, and that to another reading.
      await through(hub.idle().then(hub.idle));
    }
  }
  const callHub = () => through(hub.running.hub.devices.get("shed").ask("caughtUp")).then(house.callHub);
  await callHub();
  return {
    clock,
    house,
    hub,
    /** Lets some time pass at one go, and then the hub catch up. */
    async stride(ms) {
      clock.stride(ms);
      await breathe();
      if (hub.running) await catchUp();
    },
    stop: () => through(hub.stop().catch(() => {})),
    start: () => hub.restart().then(callHub).then(catchUp),
    async [Symbol.asyncDispose]() {
      await through(hub[Symbol.asyncDispose]());
      await house.stop();
    },
  };
}

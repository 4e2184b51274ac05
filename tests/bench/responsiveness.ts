import assert from "node:assert/strict";
import { systemClock } from "../../actors/runtime/clock.ts";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { pause } from "../../energy/time.ts";
import { simulated, tempFolder, TOKEN } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";
import { csvOf, ENV, FIELDS, tenYears } from "./data.ts";
import { quantile, report, timed } from "./measure.ts";

/** While a job runs, times /api/live, and the way from a posted reading to the plug's command. */
async function during(what, serve, job) {
  using folder = tempFolder();
  await using plug = await simulated(ShellySimulator.start(systemClock, { loadsW: [3000] }));
  const rule = "{ plug: heater, watts: 3000, smoothing: 0s, min_on: 0s, min_off: 0s }";
  Deno.writeTextFileSync(
    `${folder.path}/wattshed.yaml`,
    `devices:\n  meter: { driver: push }\n  heater: { driver: shelly, url: "${plug.url}" }\nrules: [${rule}]\nbackup: { keep: 0 }`,
  );
  await using hub = await spawnHub(folder.path, serve, ENV);
  const [relay] = plug.relays;
  const set = relay.set.bind(relay);
  let switched = () => {};
  relay.set = (on, ...rest) => (on !== relay.on && switched(), set(on, ...rest));
  const flip = () =>
    new Promise((resolve) => {
      switched = resolve;
      fetch(`${hub.url}/api/readings/meter`, { method: "POST", body: `grid_w=${relay.on ? 9000 : -9000}` }).then((it) =>
        it.text()
      );
    });
  await pause(systemClock, 1000);
  await flip();

  let done = false;
  const sample = async (work, everyMs) => {
    const times = [];
    while (await pause(systemClock, everyMs * (0.5 + Math.random())), !done) times.push(await timed(work));
    return times;
  };
  const sampling = Promise.all([sample(() => hub.get("/api/live"), 20), sample(flip, 200)]);
  report(what, await timed(() => job(hub.url)) / 1000, "s");
  done = true;
  const [live, switches] = await sampling;
  report(`  /api/live, p99 of ${live.length}`, quantile(live, 0.99), "ms");
  report(`  reading to plug command, p99 of ${switches.length}`, quantile(switches, 0.99), "ms");
  await hub.stop("SIGTERM");
}

async function curl(...args) {
  const command = new Deno.Command("curl", {
    args: ["-fsS", "-o", "/dev/null", "-H", `Authorization: Bearer ${TOKEN}`, ...args],
  });
  assert.ok((await command.output()).success);
}

export async function responsiveness(folder) {
  await during("with nothing else to do", undefined, () => pause(systemClock, 40_000));
  const fields = FIELDS.map((it) => `bench.${it}`);
  await during(
    "ten-year export over HTTP",
    await tenYears(folder),
    (url) => curl(`${url}/api/readings?from=2016-01-01&to=2026-01-01&step=1m&format=csv&fields=${fields}`),
  );
  await during(
    "ten-year import over HTTP",
    undefined,
    (url) => curl("-X", "POST", "-T", csvOf(folder, 10), `${url}/api/import?device=bench`),
  );
}

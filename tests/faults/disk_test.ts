// These mount a small file system of their own, so they need root.
import assert from "node:assert/strict";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { until } from "../support/clock.ts";
import { simulated, tempFolder } from "../support/hub.ts";
import { cli, spawnHub } from "../support/process.ts";

function run(program, ...args) {
  const { success, stderr } = new Deno.Command(program, { args }).outputSync();
  assert.ok(success, new TextDecoder().decode(stderr));
}

/** A hub's folder with a disk of 4 MB for its data, and a heater with a rule. */
async function smallDisk() {
  const [folder, strip] = [tempFolder(), await simulated(MpowerSimulator.start([3000]))];
  const data = `${folder.path}/data`;
  Deno.mkdirSync(data);
  run("mount", "-t", "tmpfs", "-o", "size=4m", "none", data);
  Deno.writeTextFileSync(
    `${folder.path}/wattshed.yaml`,
    `devices:\n  meter: { driver: push }\n  heater: { driver: mpower, url: "${strip.url}", poll: 1s }\n` +
      "rules: [{ plug: heater, watts: 3000, smoothing: 0s, min_on: 0s, min_off: 0s }]",
  );
  return {
    path: folder.path,
    data,
    heater: strip.outlets[0],
    async [Symbol.asyncDispose]() {
      run("umount", data);
      folder[Symbol.dispose]();
      await strip[Symbol.asyncDispose]();
    },
  };
}

const post = (hub, fields) =>
  fetch(`${hub.url}/api/readings/meter`, { method: "POST", body: JSON.stringify(fields) }).then((it) =>
    it.text().then(() => it.status)
  );

Deno.test("on a full disk posts get 503, health says why, plugs still follow the meter, and the hub recovers", async () => {
  await using disk = await smallDisk();
  await using hub = await spawnHub(disk.path);
  let acknowledged = 0;
  assert.equal(await post(hub, { solar_wh: ++acknowledged }), 200);
  assert.throws(() => Deno.writeFileSync(`${disk.data}/filler`, new Uint8Array(5e6)), /No space/);
  await until("a post is refused", async () => await post(hub, { solar_wh: 1 }) === 503 || void acknowledged++);
  assert.match((await hub.get("/api/health")).faults.map((it) => it.message).join(), /disk is full/);

  await until("the heater is on", async () => (assert.equal(await post(hub, { grid_w: -4000 }), 503), disk.heater.on));
  await until("the heater is off", async () => (await post(hub, { grid_w: 4000 }), !disk.heater.on));

  Deno.removeSync(`${disk.data}/filler`);
  assert.equal(await post(hub, { solar_wh: 1 }), 200);
  assert.equal((await hub.get("/api/energy?from=2026-01-01")).solar_wh, acknowledged + 1);
  assert.deepEqual((await hub.get("/api/decisions")).map(({ on }) => on), [false, true]);
  assert.deepEqual((await hub.get("/api/health")).faults, []);
});

Deno.test("on a read-only disk the hub says so, and switches off a heater that a power cut left on", async () => {
  await using disk = await smallDisk();
  await (await spawnHub(disk.path)).stop("SIGTERM");
  run("mount", "-o", "remount,ro", disk.data);
  disk.heater.on = true;
  const { code, stderr } = await cli(["serve", "--host", "127.0.0.1", "--port", "0"], disk.path);
  assert.deepEqual([code, disk.heater.on], [1, false]);
  assert.match(stderr, /Cannot use data as the data folder: Read-only file system/);
});

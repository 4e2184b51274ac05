import assert from "node:assert/strict";
import { LuxpowerSimulator } from "../../drivers/devices/luxpower/simulator.ts";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { until } from "../support/clock.ts";
import { simulated, tempFolder } from "../support/hub.ts";
import { cli, spawnHub } from "../support/process.ts";

Deno.test("a failure is one clear line and a non-zero exit", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/bad.yaml`, "htpp: {}");
  for (
    const [args, line] of [
      ["srve", '"srve" is not a command. Did you mean serve?'],
      ["serve --prot 1", "serve has no flag --prot. Did you mean --port?"],
      ["serve --config bad.yaml", "bad.yaml:1: htpp is not a known key. Did you mean http?"],
      ["decode luxpower", "The usage is: wattshed decode DRIVER FILE [flags]"],
      ["decode luxpower bad.yaml", 'bad.yaml: this is not a hex dump: it holds "h"'],
    ]
  ) assert.deepEqual(await cli(args.split(" "), folder.path), { code: 1, stdout: "", stderr: `wattshed: ${line}\n` });
  assert.match((await cli(["serve", "--help"], folder.path)).stdout, /--port N/);
});

Deno.test("--version gives the package's version", async () => {
  const { version } = JSON.parse(Deno.readTextFileSync(new URL("../../package.json", import.meta.url)));
  assert.deepEqual(await cli(["--version"]), { code: 0, stdout: `wattshed ${version}\n`, stderr: "" });
});

Deno.test("check reads every device, switches none, and says what to fix", async () => {
  using folder = tempFolder();
  await using inverter = await simulated(LuxpowerSimulator.start());
  await using strip = await simulated(MpowerSimulator.start([3000]));
  inverter.setPower({ solarW: 3000, gridW: -2100 });
  strip.powerCut();
  Deno.writeTextFileSync(
    `${folder.path}/wattshed.yaml`,
    `devices:
  lux: { driver: luxpower, host: 127.0.0.1, port: ${inverter.listening.port}, dongle_serial: BA00000001, inverter_serial: 0000000001 }
  heater: { driver: mpower, url: "${strip.url}", password: "\${PASSWORD}" }
rules: [{ plug: heater, watts: 3000 }]`,
  );
  const good = await cli(["check"], folder.path, { PASSWORD: "ubnt" });
  assert.equal(good.code, 0);
  assert.match(good.stdout, /lux: solar_w=3000 grid_w=-2100 .*\nheater: on=1\n/);
  const bad = await cli(["check"], folder.path, { PASSWORD: "wrong" });
  assert.deepEqual([bad.code, bad.stderr, strip.outlets[0].on], [1, "wattshed: Could not read heater.\n", true]);
  assert.match(bad.stdout, /heater: the plug refused the login/);
});

Deno.test("a first start writes a config and a private token, and a second hub is refused", async () => {
  using folder = tempFolder();
  await using hub = await spawnHub(folder.path, undefined, { WATTSHED_TOKEN: "" });
  assert.deepEqual(Object.keys((await hub.get("/api/live")).devices), ["arduino", "meter"]);
  const token = Deno.readTextFileSync(`${folder.path}/data/token`).trim();
  assert.equal(Deno.statSync(`${folder.path}/data/token`).mode & 0o777, 0o600);
  const put = await fetch(`${hub.url}/api/rules`, {
    method: "PUT",
    body: "[]",
    headers: { authorization: `Bearer ${token}` },
  });
  assert.deepEqual(await put.json(), []);

  const serve = ["serve", "--host", "127.0.0.1", "--port"];
  assert.match((await cli([...serve, "0"], folder.path)).stderr, /^wattshed: Another hub is already running/);
  assert.match(
    (await cli([...serve, `${hub.port}`, "--data", "other"], folder.path)).stderr,
    /another program has that port/,
  );
  assert.equal((await hub.stop("SIGINT")).code, 0);
  assert.ok(!hub.output().includes(token));
});

Deno.test("rebuild applies a new choice of sources to history", async () => {
  using folder = tempFolder();
  const configure = (house) =>
    Deno.writeTextFileSync(
      `${folder.path}/wattshed.yaml`,
      `devices: { a: { driver: push }, b: { driver: push } }\n${house}`,
    );
  const solarWh = async (hub) => (await hub.get("/api/energy?from=2024-01-01")).solar_wh;
  configure("");
  await using before = await spawnHub(folder.path);
  for (const device of ["a", "b"]) {
    await (await fetch(`${before.url}/api/readings/${device}`, { method: "POST", body: "solar_wh=7&time=2024-06-01" }))
      .text();
  }
  assert.equal(await solarWh(before), 14);
  await before.stop("SIGTERM");
  configure("house: { solar: a }");
  assert.equal((await cli(["rebuild"], folder.path)).code, 0);
  await using after = await spawnHub(folder.path);
  assert.equal(await solarWh(after), 7);
});

Deno.test("the demo's grid reading responds when its plugs switch, and it leaves nothing behind", async () => {
  using folder = tempFolder();
  await using hub = await spawnHub(folder.path, ["demo"], { TMPDIR: folder.path });
  const gridW = async () => (await hub.get("/api/live")).house.grid_w;
  assert.ok(await until("the first reading", gridW) < -5000);
  await until("the loads show on the grid", async () => await gridW() > -2200);
  await until("every plug is on", async () => (await hub.get("/api/plugs")).filter(({ on }) => on).length === 3);
  assert.equal((await hub.get("/api/live")).simulated, true);
  assert.equal((await hub.stop("SIGINT")).code, 0);
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
});

import assert from "node:assert/strict";
import { LazyMap } from "../../drivers/lazy_map.ts";
import { tempFolder } from "../support/hub.ts";

/** Starts a hub, opens the set-up form, and prints every file that its own thread has compiled. */
const HUB = `
import { Session } from "node:inspector";
import { systemClock } from "${import.meta.resolve("../../actors/runtime/clock.ts")}";
import { Log } from "${import.meta.resolve("../../actors/runtime/log.ts")}";
import { serveHub } from "${import.meta.resolve("../../cli/serve.ts")}";
import "${import.meta.resolve("../../cli/run.ts")}";

const [folder] = Deno.args;
const invocation = { positionals: [], flags: {}, configFile: folder + "/wattshed.yaml", dataFolder: folder, environment: {} };
const { app } = await serveHub(invocation, new Log(systemClock, () => {}), false);
const forms = await (await app.request("http://localhost/api/forms", {}, { peer: "127.0.0.1", local: "127.0.0.1" })).json();
const files = [];
const session = new Session();
session.connect();
session.on("Debugger.scriptParsed", ({ params }) => files.push(params.url));
await new Promise((resolve) => session.post("Debugger.enable", resolve));
console.log(JSON.stringify({ files, forms: forms.drivers.length }));
Deno.exit();
`;

Deno.test("a hub loads only the drivers and outputs that are configured, also once the set-up form is open", async () => {
  using folder = tempFolder();
  const config = "http: { host: 127.0.0.1, port: 0 }\ndevices: { it: { driver: sungrow, host: 127.0.0.1, port: 1 } }";
  Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, config);
  Deno.writeTextFileSync(`${folder.path}/hub.js`, HUB);
  const configFile = new URL("../../deno.json", import.meta.url).pathname;
  const permissions = ["--allow-net=127.0.0.1", "--allow-env", "--allow-read", "--allow-write", "--allow-sys"];
  const args = ["run", "--config", configFile, ...permissions, `${folder.path}/hub.js`, folder.path];
  const { stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  assert.ok(stdout.length > 0, new TextDecoder().decode(stderr));
  const { files, forms } = JSON.parse(new TextDecoder().decode(stdout));

  const folders = files.flatMap((url) => /\/drivers\/((devices|outputs|feeds)\/\w+|discovery)\//.exec(url)?.[1] ?? []);
  // The routes that meters post to are always served.
  assert.deepEqual(
    new Set(folders),
    new Set(["devices/sungrow", "devices/arduino", "devices/emoncms", "devices/push"]),
  );
  assert.ok(forms > 30);
});

Deno.test("a lazy map makes each value once, when it is asked for, and otherwise acts as a map", () => {
  const made = [];
  const map = new LazyMap(["a", "b"].map((key) => [key, () => (made.push(key), key.toUpperCase())]));
  assert.deepEqual([map.size, [...map.keys()], map.has("b"), map.get("c"), made], [2, ["a", "b"], true, undefined, []]);
  assert.deepEqual([map.get("b"), map.get("b"), made], ["B", "B", ["b"]]);
  const visited = [];
  map.forEach((value, key) => visited.push([key, value]));
  assert.deepEqual([visited, [...map], [...map.values()], made], [[["a", "A"], ["b", "B"]], visited, ["A", "B"], [
    "b",
    "a",
  ]]);
});

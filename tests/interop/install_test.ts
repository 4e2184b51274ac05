import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { until } from "../support/clock.ts";
import { tempFolder } from "../support/hub.ts";
import { freeAddress } from "./http_servers.ts";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));

async function run(cwd, program, ...args) {
  const { success, stdout, stderr } = await new Deno.Command(program, { args, cwd }).output();
  const [out, error] = [stdout, stderr].map((it) => new TextDecoder().decode(it));
  assert.ok(success, `${program} ${args.join(" ")}: ${out}${error}`);
  return out + error;
}

/** Installs into an empty prefix, and runs the hub from there with an empty cache and no other Deno. */
async function installAndServe(folder, source) {
  await run(
    folder,
    "npm",
    "install",
    "--global",
    "--prefix",
    `${folder}/prefix`,
    "--allow-git=all",
    "--silent",
    source,
  );
  const node = (await run(folder, "node", "-p", "path.dirname(process.execPath)")).trim();
  const address = await freeAddress();
  const hub = new Deno.Command(`${folder}/prefix/bin/wattshed`, {
    args: ["serve", "--host", "127.0.0.1", "--port", address.split(":")[1]],
    cwd: folder,
    env: { DENO_DIR: `${folder}/cache`, PATH: `${node}:/usr/bin:/bin`, WATTSHED_TOKEN: "t" },
    stdout: "null",
  }).spawn();
  try {
    const get = (path) =>
      fetch(`http://${address}${path}`, { headers: { authorization: "Bearer t" } }).then((it) => it.text());
    assert.match(await until("it serves", () => get("/").catch(() => "")), /<script type="module" src="app.js">/);
    assert.match(await get("/app.js"), /a good time for the washing/);
    assert.match(await get("/api/backup"), /^SQLite format 3/);
  } finally {
    hub.kill("SIGTERM");
    assert.equal((await hub.status).code, 0);
  }
}

Deno.test("a package that is built here installs, and serves the dashboard", async () => {
  using folder = tempFolder();
  const name = (await run(ROOT, "npm", "pack", "--silent", "--pack-destination", folder.path)).trim();
  await installAndServe(folder.path, `${folder.path}/${name}`);
});

Deno.test("so does an install from a git URL", async () => {
  using folder = tempFolder();
  await installAndServe(folder.path, `git+file://${ROOT}`);
});

Deno.test("systemd-analyze finds the unit sound, and its exposure low", async () => {
  const unit = `${ROOT}deploy/wattshed.service`;
  assert.equal(await run(ROOT, "systemd-analyze", "verify", unit), "");
  assert.match(
    await run(ROOT, "systemd-analyze", "security", "--offline=true", "--threshold=20", unit),
    /exposure level .* OK/,
  );
});

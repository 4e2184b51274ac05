import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { canned } from "../support/canned.ts";
import { tempFolder } from "../support/hub.ts";
import { readOnce } from "../support/inverters.ts";
import { testLink } from "../support/link.ts";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const read = (path) => Deno.readTextFileSync(join(ROOT, path));

/** Puts drivers in a copy of the source, and type-checks them as members of the registry. Gives a way to import from it. */
async function checkedCopy(copy, sources) {
  for (const name of ["deno.json", "deno.lock", "drivers", "energy"]) {
    cpSync(join(ROOT, name), join(copy.path, name), { recursive: true });
  }
  const lines = ['import type { Driver } from "./drivers/driver.ts";'];
  Object.entries(sources).forEach(([path, source], i) => {
    Deno.mkdirSync(dirname(join(copy.path, path)), { recursive: true });
    Deno.writeTextFileSync(join(copy.path, path), source);
    const [, name] = /export const (\w+)/.exec(source);
    lines.push(`import { ${name} as it${i} } from "./${path}";`, `export const driver${i}: Driver = it${i};`);
  });
  Deno.writeTextFileSync(join(copy.path, "list.ts"), lines.join("\n"));
  const checked = await new Deno.Command(Deno.execPath(), { args: ["check", "list.ts"], cwd: copy.path }).output();
  assert.ok(checked.success, new TextDecoder().decode(checked.stderr));
  return (path) => import(pathToFileURL(join(copy.path, path)).href);
}

async function assertReadsMeter({ acme }, { DeviceError }) {
  await using meter = await canned(({ pathname }) => pathname === "/power" ? '{"watts": -2100}' : undefined);
  await using link = testLink(acme, { url: meter.url });
  await link.poll();
  assert.deepEqual(link.latest, { grid_w: -2100 });
  assert.deepEqual(acme.fields, { grid_w: "Import less export" });
  assert.deepEqual(acme.decode('{"watts": 40}'), [{ fields: { grid_w: 40 } }]);
  meter.behaviour = "html";
  await assert.rejects(link.poll(), DeviceError);
}

Deno.test("the drivers in CONTRIBUTING.md, today's and the released one, type-check where it puts them, and work", async (t) => {
  const [, httpPath, httpSource] = /Declare it in `(.+?)`.*?```ts\n(.*?)```/s.exec(read("CONTRIBUTING.md"));
  const [, makerPath, makerSource] = /one file of tables. Write `(.+?)`.*?```ts\n(.*?)```/s.exec(
    read("CONTRIBUTING.md"),
  );
  const releasedPath = "drivers/acme/definition.ts";
  using copy = tempFolder();
  const load = await checkedCopy(copy, {
    [httpPath]: httpSource,
    [makerPath]: makerSource,
    [releasedPath]: read("tests/fixtures/released_driver.txt"),
  });

  for (const path of [httpPath, releasedPath]) {
    await t.step(
      `${path} reads a meter`,
      async () => assertReadsMeter(await load(path), await load("drivers/driver.ts")),
    );
  }
  await t.step("the maker on Modbus is under 80 lines, and reads a hybrid", async () => {
    assert.ok(makerSource.split("\n").length < 80);
    const { voltaic } = await load(makerPath);
    const input = { 200: [3000, 2000], 219: 1, 220: [2700, 0], 230: [-150, 555] };
    const found = await readOnce(voltaic, "hybrid", { input });
    assert.deepEqual(found, { solar_w: 5000, grid_w: -2700, battery_w: -1500, battery_pct: 55.5 });
  });
});

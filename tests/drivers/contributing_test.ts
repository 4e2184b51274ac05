import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { canned } from "../support/canned.ts";
import { tempFolder } from "../support/hub.ts";
import { testLink } from "../support/link.ts";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const read = (path) => Deno.readTextFileSync(join(ROOT, path));

/** Puts a driver in a copy of the source, type-checks it as a member of the registry, and reads a meter with it. */
async function assertWorks(path, source) {
  using copy = tempFolder();
  for (const name of ["deno.json", "deno.lock", "drivers", "energy"]) {
    cpSync(join(ROOT, name), join(copy.path, name), { recursive: true });
  }
  const file = join(copy.path, path);
  Deno.mkdirSync(dirname(file), { recursive: true });
  Deno.writeTextFileSync(file, source);
  Deno.writeTextFileSync(
    join(copy.path, "list.ts"),
    `import type { Driver } from "./drivers/driver.ts";
     import { acme } from "./${path}";
     export const drivers: Driver[] = [acme];`,
  );
  const checked = await new Deno.Command(Deno.execPath(), { args: ["check", "list.ts"], cwd: copy.path }).output();
  assert.ok(checked.success, new TextDecoder().decode(checked.stderr));

  const { acme } = await import(pathToFileURL(file).href);
  const { DeviceError } = await import(pathToFileURL(join(copy.path, "drivers/driver.ts")).href);
  await using meter = await canned(({ pathname }) => pathname === "/power" ? '{"watts": -2100}' : undefined);
  await using link = testLink(acme, { url: meter.url });
  await link.poll();
  assert.deepEqual(link.latest, { grid_w: -2100 });
  assert.deepEqual(acme.fields, { grid_w: "Import less export" });
  assert.deepEqual(acme.decode('{"watts": 40}'), [{ fields: { grid_w: 40 } }]);
  meter.behaviour = "html";
  await assert.rejects(link.poll(), DeviceError);
}

Deno.test("the example driver in CONTRIBUTING.md type-checks where the page puts it, and reads a meter", async () => {
  const [, path, source] = /Declare it in `(.+?)`.*?```ts\n(.*?)```/s.exec(read("CONTRIBUTING.md"));
  await assertWorks(path, source);
});

Deno.test("a driver written from the released CONTRIBUTING.md still type-checks, and reads a meter", async () => {
  await assertWorks("drivers/acme/definition.ts", read("tests/fixtures/released_driver.txt"));
});

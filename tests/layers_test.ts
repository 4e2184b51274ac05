import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { posix } from "node:path";

const ROOT = new URL("../", import.meta.url);
const MAY_IMPORT = {
  energy: [],
  db: ["energy"],
  drivers: ["energy"],
  config: ["db", "drivers", "energy"],
  actors: ["config", "db", "drivers", "energy"],
  routes: ["actors", "config", "db", "drivers", "energy"],
  cli: ["routes", "actors", "config", "db", "drivers", "energy"],
};

const files = Object.keys(MAY_IMPORT).flatMap((layer) =>
  readdirSync(new URL(layer, ROOT), { recursive: true }).filter((name) => name.endsWith(".ts")).map((name) => {
    const path = `${layer}/${name.replaceAll("\\", "/")}`;
    const text = Deno.readTextFileSync(new URL(path, ROOT));
    return {
      layer,
      path,
      text,
      imports: [...text.matchAll(/(?:from |import ?\(?)"([^"]+)"\)?;/g)].map(([, it]) => it),
    };
  })
);

Deno.test("imports point one way", () => {
  const crossings = files.flatMap(({ layer, path, imports }) =>
    imports.filter((it) => it.startsWith(".")).map((it) => ({
      layer,
      path,
      to: posix.join(path, "..", it).split("/")[0],
    }))
  ).filter(({ layer, to }) => to !== layer);
  assert.ok(crossings.length > 0);
  assert.deepEqual(crossings.filter(({ layer, to }) => !MAY_IMPORT[layer].includes(to)), []);
});

Deno.test("energy/ does no I/O and uses no library", () => {
  const impure = files.filter(({ layer, text, imports }) =>
    layer === "energy" && (/\b(Deno\.|fetch\(|console\.)/.test(text) || imports.some((it) => !it.startsWith(".")))
  );
  assert.deepEqual(impure.map(({ path }) => path), []);
});

Deno.test("below the command line, only the system clock reads the time or sets a timer", () => {
  const timed = files.filter(({ layer, text }) =>
    layer !== "cli" && /Date\.now|new Date\(\)|Now\.(?!timeZoneId)|(?<!\.)set(Timeout|Interval)\(/.test(text)
  );
  assert.deepEqual(timed.map(({ path }) => path), ["actors/runtime/clock.ts"]);
});

Deno.test("the SQLite binding and the HTTP server are each imported in one file", () => {
  const users = (name) => files.filter(({ imports }) => imports.includes(name)).map(({ path }) => path);
  assert.deepEqual(users("node:sqlite"), ["db/sqlite.ts"]);
  assert.deepEqual(users("@hono/node-server"), ["routes/server.ts"]);
});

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
  hub: ["actors", "config", "db", "drivers", "energy"],
  routes: ["hub", "actors", "config", "db", "drivers", "energy"],
  dashboard: ["routes"],
  cli: ["routes", "hub", "actors", "config", "db", "drivers", "energy"],
};

const importsOf = (text) => [...text.matchAll(/(?:\bfrom |\bimport ?\(?)"([^"\s]+)"[;)]/g)].map(([, it]) => it);

const files = Object.keys(MAY_IMPORT).flatMap((layer) =>
  readdirSync(new URL(layer, ROOT), { recursive: true }).filter((name) => /\.tsx?$/.test(name)).map((name) => {
    const path = `${layer}/${name.replaceAll("\\", "/")}`;
    const text = Deno.readTextFileSync(new URL(path, ROOT));
    return { layer, path, text, imports: importsOf(text) };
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

/** The circles in a graph of imports, each as its files in order. */
function circlesIn(graph) {
  const circles = [];
  const finished = new Set();
  function visit(path, trail) {
    if (trail.includes(path)) circles.push([...trail.slice(trail.indexOf(path)), path]);
    if (trail.includes(path) || finished.has(path)) return;
    for (const next of graph.get(path) ?? []) visit(next, [...trail, path]);
    finished.add(path);
  }
  for (const path of graph.keys()) visit(path, []);
  return circles;
}

const importedBy = ({ path, imports }) =>
  imports.filter((it) => it.startsWith(".")).map((it) => posix.join(path, "..", it));

Deno.test("no files import each other in a circle, even for types", () => {
  const withCircle = new Map([["a", ["b"]], ["b", ["c", "d"]], ["d", ["b"]]]);
  assert.deepEqual(circlesIn(withCircle), [["b", "d", "b"]]);
  assert.deepEqual(circlesIn(new Map(files.map((file) => [file.path, importedBy(file)]))), []);
});

Deno.test("what drivers share knows no driver, and an output knows no device", () => {
  const FORBIDDEN = {
    wire: /^drivers\/(devices|outputs|files)\//,
    files: /^drivers\/(devices|outputs)\//,
    outputs: /^drivers\/devices\//,
    devices: /^drivers\/outputs\//,
  };
  const crossings = Object.entries(FORBIDDEN).flatMap(([folder, forbidden]) =>
    files.filter(({ path }) => path.startsWith(`drivers/${folder}/`))
      .flatMap((file) => importedBy(file).filter((it) => forbidden.test(it)).map((it) => `${file.path} -> ${it}`))
  );
  assert.deepEqual(crossings, []);
});

/** What a file of the dashboard imports that it may not. Only `import type` is sure to leave no code in the bundle. */
function strayImports({ path, text }) {
  const SCHEMA_TYPES = /^import type \{[^}]*\} from "(\.\.\/)+routes\/schemas\/\w+\.ts";$/gm;
  const LIBRARIES = /^(preact|uplot)(\/|$)/;
  const isOwn = (target) => target.startsWith(".") && posix.join(path, "..", target).startsWith("dashboard/");
  return importsOf(text.replace(SCHEMA_TYPES, "")).filter((it) => !isOwn(it) && !LIBRARIES.test(it));
}

Deno.test("the dashboard takes nothing from the server but the types of its replies", () => {
  const straysIn = (text) => strayImports({ path: "dashboard/main.tsx", text });
  assert.deepEqual(straysIn('import type { Live } from "../routes/schemas/live.ts";'), []);
  assert.deepEqual(straysIn('import { liveSchema } from "../routes/schemas/live.ts";'), ["../routes/schemas/live.ts"]);
  assert.deepEqual(straysIn('import type { App } from "../routes/env.ts";'), ["../routes/env.ts"]);
  assert.deepEqual(straysIn('import { z } from "zod";'), ["zod"]);

  const strays = files.filter(({ layer }) => layer === "dashboard")
    .flatMap((file) => strayImports(file).map((it) => `${file.path} -> ${it}`));
  assert.deepEqual(strays, []);
});

Deno.test("the reply schemas import only zod and each other", () => {
  const schemas = files.filter(({ path }) => path.startsWith("routes/schemas/"));
  assert.ok(schemas.length > 0);
  const isAllowed = (target) => target === "zod" || /^\.\/\w+\.ts$/.test(target);
  const strays = schemas.flatMap(({ path, imports }) =>
    imports.filter((it) => !isAllowed(it)).map((it) => `${path} -> ${it}`)
  );
  assert.deepEqual(strays, []);
});

Deno.test("energy/ does no I/O and uses no library", () => {
  const impure = files.filter(({ layer, text, imports }) =>
    layer === "energy" && (/\b(Deno\.|fetch\(|console\.)/.test(text) || imports.some((it) => !it.startsWith(".")))
  );
  assert.deepEqual(impure.map(({ path }) => path), []);
});

Deno.test("below the command line, only the system clock reads the time or sets a timer", () => {
  const timed = files.filter(({ layer, text }) =>
    layer !== "cli" && layer !== "dashboard" &&
    /Date\.now|new Date\(\)|Now\.(?!timeZoneId)|(?<!\.)set(Timeout|Interval)\(/.test(text)
  );
  assert.deepEqual(timed.map(({ path }) => path), ["actors/runtime/clock.ts"]);
});

Deno.test("the SQLite binding and the HTTP server are each imported in one file", () => {
  const users = (name) => files.filter(({ imports }) => imports.includes(name)).map(({ path }) => path);
  assert.deepEqual(users("node:sqlite"), ["db/sqlite.ts"]);
  assert.deepEqual(users("@hono/node-server"), ["routes/server.ts"]);
});

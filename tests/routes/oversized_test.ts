import assert from "node:assert/strict";
import * as fc from "fast-check";
import { formKeys } from "../../config/forms.ts";
import { DRIVERS } from "../../drivers/registry.ts";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { AUTH, METERS, simulated, testHub } from "../support/hub.ts";

const times = (count, each) => Array.from({ length: count }, (_, i) => each(i));
const between = (min, max) => fc.integer({ min, max });

/** JSON texts beyond the widest limit of their kind. They are built as text, as `JSON.stringify` cannot go so deep. */
const TOO_LARGE = fc.tuple(
  between(21, 20_000).map((depth) => `${"[".repeat(depth)}1${"]".repeat(depth)}`),
  between(21, 20_000).map((depth) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`),
  between(10_001, 40_000).map((length) => `[${"1,".repeat(length - 1)}1]`),
  between(1001, 3000).map((size) => `{${times(size, (i) => `"k${i}":1`)}}`),
  between(65_537, 300_000).map((length) => `"${"a".repeat(length)}"`),
  between(21, 20_000).map((depth) => `"${"{a: ".repeat(depth)}1${"}".repeat(depth)}${" ".repeat(65_536)}"`),
);

const NAMES_A_LIMIT = /\d+ [\w ]+ at most|1 MiB/;
const HOLE = "<hole>";

/** A good body for each route whose description has no keys. */
const READING = { time: "2026-06-21T11:00Z", grid_w: 1 };
const SKETCH = { importImpulses: 1, msBetweenCalls: 60_000 };
const DEVICES = [...DRIVERS.values()].flatMap(({ name, options }) =>
  ["driver", ...formKeys(options).map(({ key }) => key)].map((key) => ({ driver: name, [key]: HOLE }))
);
const withEachKey = (good) => Object.keys(good).map((key) => ({ ...good, [key]: HOLE }));

/** A value for each place that a schema describes, with a hole in that place. */
function holesIn(schema = {}) {
  const inKeys = Object.entries(schema.properties ?? {})
    .flatMap(([key, inner]) => holesIn(inner).map((it) => ({ [key]: it })));
  const inItems = schema.items ? holesIn(schema.items).map((it) => [it]) : [];
  return [HOLE, ...inKeys, ...inItems];
}

function bodiesFor(path, schema) {
  if (path.startsWith("/api/readings")) {
    return [HOLE, ...withEachKey(READING), ...withEachKey(READING).map((it) => [it])];
  }
  if (!path.startsWith("/api/")) return [HOLE, ...withEachKey(SKETCH)];
  return /^\/api\/devices\/\{name\}(\/test)?$/.test(path) ? [HOLE, ...DEVICES] : holesIn(schema);
}

/** Every route that the app serves by a method with a body, and what it says that it takes. */
async function routesOf(hub) {
  const { paths } = await hub.get("/api/openapi.json");
  return hub.running.app.routes.filter(({ method }) => /^(POST|PUT|PATCH)$/.test(method)).map((route) => {
    const path = route.path.replace(/:(\w+)/g, "{$1}");
    const content = paths[path]?.[route.method.toLowerCase()]?.requestBody?.content;
    assert.ok(content, `${route.method} ${path} does not say what body it takes`);
    const url = path.replace("{name}", "heater").replace(/\{\w+\}/g, "meter");
    return { method: route.method, path, url, content };
  });
}

Deno.test("every route refuses a value that is too long or too deep, wherever it stands, and nothing changes", async () => {
  await using strip = await simulated(MpowerSimulator.start([3000]));
  await using hub = await testHub(`${METERS}  heater: { driver: mpower, url: "${strip.url}" }\n`);
  await hub.idle();
  const state = async () => [
    Deno.readTextFileSync(hub.configFile),
    await hub.get("/api/readings?step=1d&fields=meter.grid_w,arduino.grid_import_wh,imported.grid_w"),
    await hub.get("/api/fields"),
    await hub.get("/api/plugs"),
    await hub.get("/api/rules"),
    await hub.get("/api/dashboard"),
  ];
  await hub.get("/api/readings");
  const before = await state();
  const routes = await routesOf(hub);
  const draws = await fc.sample(TOO_LARGE, { seed: 11, numRuns: 5 });
  let turn = 0;

  for (const { method, path, url, content } of routes) {
    const send = async (body) => {
      const reply = await hub.request(url, { method, headers: AUTH, body });
      return { status: reply.status, text: await reply.text() };
    };
    const refuses = async (body, message) => {
      const { status, text } = await send(body);
      const what = `${method} ${path} ${body.slice(0, 80)}: ${status} ${text.slice(0, 200)}`;
      assert.ok(status >= 400 && status < 500 && message.test(text) && text.length < 1000, what);
    };
    const values = () => draws[turn++ % draws.length];

    if (content["text/csv"]) {
      for (const value of values()) await refuses(value, /./);
      await refuses(`time,${times(50_000, (i) => `f${i}`)}\n`, /too many columns/);
      continue;
    }
    if (content["application/vnd.sqlite3"]) {
      for (const value of values()) await refuses(value, /cannot be restored/);
      continue;
    }
    await refuses("1".repeat(2 ** 20 + 1), /1 MiB/);
    if (content["application/json"]) {
      for (const body of bodiesFor(path, content["application/json"].schema)) {
        // To a meter's route, a lone text is a form with no key.
        const message = body === HOLE ? /at most|JSON or a form|must be/ : NAMES_A_LIMIT;
        for (const value of values()) await refuses(JSON.stringify(body).replace(`"${HOLE}"`, value), message);
      }
    } else if (!path.includes("/input/get")) {
      const isBulk = path.includes("/input/bulk");
      const places = isBulk ? ["data=<hole>", 'data=[[0,"meter",<hole>]]'] : ["fulljson=<hole>", 'json={"a":<hole>}'];
      for (const place of places) {
        for (const value of values()) await refuses(`node=meter&${place.replace(HOLE, value)}`, NAMES_A_LIMIT);
      }
      const inputs = times(201, () => 1).join();
      await refuses(`node=meter&data=${isBulk ? `[[0,"meter",${inputs}]]` : inputs}`, /200 inputs/);
      await refuses(`node=meter&data=[${times(2000, () => `[0,"meter",${times(150, () => 1)}]`)}]`, /250000 values/);
    }
  }

  assert.deepEqual(await state(), before);
  assert.equal((await hub.get("/api/health")).status, "ok");
  assert.deepEqual([...hub.running.hub.system.log.faults], []);
});

Deno.test("a replay's rules, conditions and windows are taken up to their limits, and no further", async () => {
  await using hub = await testHub(`${METERS}  heater: { driver: mpower, url: "http://127.0.0.1:1" }\n`);
  const replay = async (rules) => await (await hub.post("/api/replay", { rules })).json();
  const rule = (conditions, windows) => ({
    plug: "heater",
    watts: 3000,
    only_if: times(conditions, (i) => `meter.f${i} below 1`),
    window: times(windows, () => "09:00-17:00"),
  });
  assert.equal((await replay([rule(20, 48)])).plugs.length, 1);
  assert.equal((await replay([rule(21, 48)])).detail, "rules[0].only_if can have 20 conditions at most.");
  assert.equal((await replay([rule(40_000, 1)])).detail, "rules[0].only_if can have 20 conditions at most.");
  assert.equal((await replay([rule(20, 49)])).detail, "rules[0].window can have 48 windows at most.");
  assert.equal((await replay(times(51, () => rule(1, 1)))).detail, "rules can have 50 rules at most.");
});

Deno.test("YAML in a request has the limits of the file, and a table of 1,000 registers fits", async () => {
  await using hub = await testHub("");
  for (
    const [map, message] of [
      ["[".repeat(100_000), "can be nested 8 deep"],
      ["- ".repeat(100_000), "can be nested 8 deep"],
      [times(301, (i) => `a${i}: f${i}`).join("\n"), "can have 300 keys"],
      [times(12_000, (i) => `a${i}: f`).join("\n"), "can hold 10000 values"],
      ["&a [*a]", "can hold 10000 values"],
      ["{{a: b}: c}", "is not valid YAML"],
      ["]".repeat(100_000), "is not valid YAML"],
    ]
  ) {
    const { detail } = await (await hub.put("/api/devices/meter", { driver: "push", map })).json();
    assert.ok(detail.startsWith(`devices.meter.map ${message}`), detail);
  }
  const registers = times(1000, (i) => `- { field: f${i % 200}, address: ${2 * i}, type: u32, scale: 0.1 }`).join("\n");
  const saved = await hub.put("/api/devices/big", { driver: "modbus", host: "127.0.0.1", port: 1, registers });
  assert.equal(saved.status, 200);
  assert.equal((await hub.put("/api/devices/big", (await saved.json()).keys)).status, 200);
});

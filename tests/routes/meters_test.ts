import assert from "node:assert/strict";
import { NOON } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";

const fieldsOf = async (hub, device) => (await hub.get("/api/live")).devices[device].fields;
const minutes = async (hub, field, from = "11:57") =>
  (await hub.get(`/api/readings?from=2026-06-21T${from}Z&fields=${field}&step=1m`)).series[field];

Deno.test("a catch-up post is spread over its minutes, and two posts in a minute add", async () => {
  await using hub = await testHub();
  await hub.post("/meter", { importImpulses: 24, msBetweenCalls: 180_000 });
  await hub.post("/meter", { importImpulses: 3, importMultiplier: 1 });
  assert.deepEqual(await minutes(hub, "arduino.grid_import_wh"), [null, 10, 10, 13]);
  assert.equal((await hub.get("/api/energy")).grid_import_wh, 33);
});

Deno.test("a minute that the meter sketch missed shows as missed", async () => {
  await using hub = await testHub();
  await hub.post("/meter", { importImpulses: 8 });
  hub.clock.jump(120_000);
  await hub.post("/meter", { importImpulses: 8 });
  assert.deepEqual(await minutes(hub, "house.grid_w", "12:00"), [600, null, 600]);
});

Deno.test("with sun and an import-only meter, export and load are unknown", async () => {
  await using hub = await testHub();
  await hub.post("/meter", { importImpulses: 4, generationImpulses: 20 });
  const { solar_wh, grid_import_wh, grid_export_wh, load_wh } = await hub.get("/api/energy");
  assert.deepEqual([solar_wh, grid_import_wh, grid_export_wh, load_wh], [20, 5, null, null]);
});

Deno.test("one bad value loses that value only", async () => {
  for (const bad of ["nan", "-inf", "ovf", " NAN", "", '"text"', '""', "[1]", "1e999", "1.2.3"]) {
    await using hub = await testHub();
    const reply = await hub.post("/weather", `{"temperature":${bad},"humidity":71.80,"pressure":1009.40}`);
    assert.deepEqual(await reply.json(), { stored: 1, skipped: ["outside_c"] }, bad);
    assert.deepEqual(await fieldsOf(hub, "arduino"), { humidity_pct: 71.8, pressure_hpa: 1009.4 });
    await hub.post("/api/readings/meter", `{"a_w":${bad},"b_w":-2,"c_w":"3.5","d_w":null,"on":true}`);
    assert.deepEqual(await fieldsOf(hub, "meter"), { b_w: -2, c_w: 3.5, on: 1 }, bad);
  }
});

Deno.test("dead sensors and impossible counts are left out, and counted", async () => {
  await using hub = await testHub();
  await hub.post("/hotwater", { t: -61.41, i: 10 });
  await hub.post("/meter", { importImpulses: 30_000, generationImpulses: 2, mainsVoltage: 22.34 });
  assert.deepEqual(await fieldsOf(hub, "arduino"), { immersion_on: 1, solar_wh: 2, solar_w: 120 });
  assert.equal((await hub.get("/api/health")).devices.arduino.counts.bad_values, 4);
});

Deno.test("pulses can be scaled, and the older form posts work", async () => {
  await using hub = await testHub("devices: { arduino: { driver: arduino, import_scale: 0.5, generation_scale: 0 } }");
  await hub.post("/pvoutput-post-consumption.php", "importImpulses=16&generationImpulses=9&mainsVoltage=nan");
  await hub.post("/pvoutput-post-temp.php", "t=44.5&i=0");
  await hub.post("/pvoutput-post-weather.php", "circ=0.5&windOn=240&gustMax=7");
  await hub.post("/pvoutput-post-generation.php", "v1=1234567&v2=800");
  assert.deepEqual(await fieldsOf(hub, "arduino"), {
    grid_import_wh: 10,
    grid_import_w: 600,
    hot_water_c: 44.5,
    immersion_on: 0,
    wind_mps: 2,
    gust_mps: 3.5,
    solar_total_wh: 1234567,
    solar_w: 800,
  });
});

Deno.test("the LCD's text follows the tank, and says when it is silent", async () => {
  await using hub = await testHub();
  const shown = async () => await (await hub.request("/hotwater")).text();
  const texts = [await shown()];
  for (const [t, i] of [[55, 10], [49.5, 0], [34.999, 0], [35, 0]]) {
    await hub.post("/hotwater", { t, i });
    texts.push(await shown());
    hub.clock.jump(60_000);
  }
  await hub.restart();
  for (const hours of [0.2, 8, 3]) {
    hub.clock.jump(hours * 3_600_000);
    await hub.get("/api/energy");
    texts.push(await shown());
  }
  assert.deepEqual(texts, [
    "No readings today",
    "13:00 55.00C LEVEL I ON, WARNING",
    "13:01 49.50C LEVEL I OFF, WARM",
    "13:02 35.00C DECREASING I OFF, FREEZING",
    "13:03 35.00C LEVEL I OFF, COLD",
    "No readings seen since 2026-06-21 13:03",
    "No readings seen since 2026-06-21 13:03",
    "No readings today",
  ]);
});

Deno.test("a push takes a form, an array, and ISO or Unix times", async () => {
  await using hub = await testHub();
  await hub.post("/api/readings/meter", "x_wh=1&time=2026-06-21T12:57:00+01:00");
  await hub.post("/api/readings/meter", [{ time: NOON / 1000 - 120, x_wh: 2 }, { time: NOON - 60_000, x_wh: 3 }, {
    x_wh: 4,
  }]);
  assert.deepEqual(await minutes(hub, "meter.x_wh"), [1, 2, 3, 4]);
});

Deno.test("bad input gets a clear 4xx and stores nothing", async () => {
  await using hub = await testHub();
  const many = Object.fromEntries(Array.from({ length: 101 }, (_, i) => [`f${i}`, 1]));
  const push = "/api/readings/meter";
  const names = ['a"; drop table readings; --', "a.b", "<b>", "Grid_W", "__proto__", "constructor", "", "x".repeat(49)];
  for (
    const [path, body, status, detail] of [
      [push, '{"grid_w": 1', 400, /not valid JSON/],
      [push, "", 400, /JSON or a form/],
      [push, "[1]", 400, /Reading 1 must be an object/],
      [push, "[".repeat(500_000), 400, /not valid JSON/],
      [push, `{"a":"${'\\"'.repeat(400_000)}`, 400, /not valid JSON/],
      [push, `a=${"1".repeat(65_000)}x`, 400, /no usable value/],
      [push, `a=${"1".repeat(900_000)}x`, 400, /a can have 65536 characters/],
      [push, { grid_w: "nan" }, 400, /no usable value: grid_w/],
      [push, `a=${"1".repeat(1 << 20)}`, 413, /1 MiB/],
      [push, many, 400, /limit is 100/],
      [push, Array(10_001).fill({ a: 1 }), 400, /10000 readings/],
      ...[0, -1, 1e300, "1999-12-31", "2026-06-21T12:06Z"].map((
        time,
      ) => [push, [{ a: 1 }, { a: 1, time }], 400, /Reading 2 has the time/]),
      ...["soon", {}, true].map((time) => [push, { a: 1, time }, 400, /neither ISO 8601 nor a Unix time/]),
      ...names.map((name) => [push, `{"a":1,${JSON.stringify(name)}:1}`, 400, /cannot be a field/]),
      ["/api/readings/nobody", { a: 1 }, 404, /No device called "nobody"/],
      ["/meter", { importImpulses: 1, msBetweenCalls: 1e15 }, 400, /at most 31 days/],
      ["/meter", '{"importImpulses":8000000,"msBetweenCalls":nan}', 400, /no usable value/],
      ["/hotwater", { temp: 1 }, 400, /none of the sketches' keys/],
      [push, { grid_import_w: -500 }, 400, /no usable value/],
      ["/meter", [], 400, /must be an object/],
    ]
  ) {
    const reply = await hub.post(path, body);
    const problem = await reply.json();
    assert.deepEqual(
      [reply.status, reply.headers.get("content-type")],
      [status, "application/problem+json"],
      problem.detail,
    );
    assert.match(problem.detail, detail);
  }
  assert.deepEqual(await hub.get("/api/fields"), []);
  assert.equal(hub.lines.filter((line) => line.startsWith("meter: refused a post")).length, 1);
});

Deno.test("a bad span loses the power and keeps the counts", async () => {
  await using hub = await testHub();
  for (const span of ["0", "-5536", "nan"]) await hub.post("/meter/", `{"importImpulses":8,"msBetweenCalls":${span}}`);
  assert.deepEqual(await fieldsOf(hub, "arduino"), { grid_import_wh: 10 });
  assert.equal((await hub.get("/api/energy")).grid_import_wh, 30);
});

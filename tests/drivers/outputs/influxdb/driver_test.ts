import assert from "node:assert/strict";
import { checkConfig } from "../../../../config/settings.ts";
import { toLines } from "../../../../drivers/outputs/influxdb/lines.ts";
import { InfluxSimulator } from "../../../../drivers/outputs/influxdb/simulator.ts";
import { NOON, until } from "../../../support/clock.ts";
import { METERS, simulated, testHub } from "../../../support/hub.ts";
import { change } from "../../../support/mend.ts";

const T = NOON / 1000;
const config = (server, keys = "") => `${METERS}outputs: { influxdb: { url: "${server.url}", ${keys} } }`;
const V2 = "bucket: wattshed, org: home";
const post = (hub, minutes, a_wh = 1) =>
  hub.post("/api/readings/meter", minutes.map((minute) => ({ time: T + minute * 60, a_wh })));
const stored = (server, minutes, tags = "") =>
  minutes.map((minute) => server.points.get(`wattshed,device=meter${tags} ${T + minute * 60}`)?.a_wh);
const health = async (hub) => (await hub.get("/api/health")).outputs.influxdb;

/** Moves on to the next minute's send. */
async function nextMinute(hub) {
  await hub.idle();
  hub.clock.jump(55_000);
  await hub.run(5000);
}

Deno.test("lines have a point for each device, sorted tags, and names escaped", () => {
  const minutes = new Map([[2, { "house.grid_w": -2100, "a-1.t_c": 0.000001, "house.load_w": 1.5 }]]);
  assert.deepEqual(toLines(minutes, "my power,=", { site: "Elm St, a=b", "a b": "é" }), [
    String.raw`my\ power\,=,a\ b=é,device=house,site=Elm\ St\,\ a\=b grid_w=-2100,load_w=1.5 120`,
    String.raw`my\ power\,=,a\ b=é,device=a-1,site=Elm\ St\,\ a\=b t_c=0.000001 120`,
  ]);
});

Deno.test("a minute is sent once, 35 s after its end, and again if it is corrected", async () => {
  await using server = await simulated(InfluxSimulator.start());
  await using hub = await testHub(config(server));
  await post(hub, [0]);
  await hub.run(94_000);
  assert.equal(server.writes, 0);
  await hub.run(70_000);
  assert.deepEqual([server.writes, stored(server, [0])], [1, [1]]);
  await post(hub, [-5000, 0], 2);
  await nextMinute(hub);
  assert.deepEqual(stored(server, [-5000, 0]), [2, 3]);
});

Deno.test("an outage is reported once and caught up with, across a restart of the hub", async () => {
  await using server = await simulated(InfluxSimulator.start());
  await using hub = await testHub(config(server));
  server.before = () => [503];
  for (const minute of [0, 1, 2]) await post(hub, [minute]).then(() => nextMinute(hub));
  assert.equal(hub.lines.filter((it) => it.includes("answered 503")).length, 1);
  await hub.stop();
  server.before = () => {};
  await hub.restart();
  await hub.idle();
  assert.deepEqual(stored(server, [0, 1, 2]), [1, 1, 1]);
});

Deno.test("a minute that changes while the server has the write goes again", async () => {
  await using server = await simulated(InfluxSimulator.start());
  await using hub = await testHub(config(server));
  await hub.idle();
  await post(hub, [-1]);
  server.before = async () => {
    if (server.writes === 1) await post(hub, [-1], 4).then(() => hub.get("/api/energy"));
  };
  await nextMinute(hub);
  assert.deepEqual([server.writes, stored(server, [-1])], [2, [5]]);
});

for (const [api, keys] of [["v1", ""], ["v2", V2]]) {
  Deno.test(`${api}: a point that is refused for good is reported, and blocks nothing`, async () => {
    await using server = await simulated(InfluxSimulator.start());
    await using hub = await testHub(config(server, keys));
    server.refuses = (line) => line.endsWith(` ${T - 180}`);
    await post(hub, [-5, -4, -3, -2, -1]);
    await nextMinute(hub);
    assert.deepEqual(stored(server, [-5, -4, -3, -2, -1]), [1, 1, undefined, 1, 1]);
    assert.match((await hub.get("/api/health")).faults[0].message, /refuses some points/);
    await post(hub, [1]);
    await nextMinute(hub);
    assert.deepEqual([stored(server, [1]), (await health(hub)).counts], [[1], { refused: 1 }]);
    assert.equal((await hub.get("/api/health")).status, "ok");
  });
}

Deno.test("a write that is too large is sent in parts", async () => {
  await using server = await simulated(InfluxSimulator.start());
  await using hub = await testHub(config(server));
  server.mostLines = 2;
  await post(hub, [-5, -4, -3, -2, -1]);
  await nextMinute(hub);
  assert.deepEqual([server.points.size, (await health(hub)).counts], [5, {}]);
});

Deno.test("a wrong setting or the wrong server loses no minute, and says what to check", async () => {
  const cases = [
    [`${V2}, token: secret-token`, { authorization: "Token other" }, /401\. Check outputs.influxdb.token/],
    ["username: u, password: secret-word", { authorization: "Basic x" }, /username and password/],
    ["", { database: "other" }, /database not found.*the database exists/],
    [V2, { before: () => [400, '{"message":"Please provide either orgID or org"}'] }, /the org and the bucket/],
    ["", { before: () => [200, "<html>Log in</html>"] }, /answered 200\. Check outputs.influxdb.url/],
  ];
  for (const [keys, wrong, advice] of cases) {
    await using server = Object.assign(await simulated(InfluxSimulator.start()), wrong);
    await using hub = await testHub(config(server, keys));
    await post(hub, [-1]);
    await nextMinute(hub);
    assert.match((await health(hub)).fault, advice);
    const authorization = keys.includes("token")
      ? "Token secret-token"
      : keys.includes("user") && "Basic dTpzZWNyZXQtd29yZA==";
    Object.assign(server, { authorization, database: "wattshed", before() {} });
    await hub.run(10_000);
    assert.deepEqual([stored(server, [-1]), (await health(hub)).fault], [[1], null]);
    assert.doesNotMatch(hub.lines.join(), /secret-/);
  }
});

Deno.test("a server that never answers is given up on before the actor counts as hung", async () => {
  await using server = await simulated(InfluxSimulator.start());
  await using hub = await testHub(config(server));
  await hub.idle();
  await post(hub, [-1]);
  server.before = () => new Promise(() => {});
  await hub.clock.advance(35_000);
  await until("it writes", () => server.writes > 0);
  await hub.clock.advance(15_000);
  assert.match(await until("it fails", async () => (await health(hub)).fault), /did not answer within 15 s/);
});

Deno.test("earlier history goes only with backfill, and once to each place", async () => {
  await using server = await simulated(InfluxSimulator.start());
  await using hub = await testHub();
  await post(hub, [-2000, -1000, -1]);
  const restartWith = async (keys) => {
    Deno.writeTextFileSync(hub.configFile, config(server, keys));
    await hub.restart().then(hub.idle);
    return server.writes;
  };
  assert.equal(await restartWith(""), 0);
  const writes = await restartWith("backfill: true");
  assert.deepEqual(stored(server, [-2000, -1000, -1]), [1, 1, 1]);
  assert.equal(await restartWith("backfill: true"), writes);
  await restartWith("backfill: true, tags: { site: b }");
  assert.deepEqual(stored(server, [-2000, -1000, -1], ",site=b"), [1, 1, 1]);
});

Deno.test("keys that cannot work are refused", () => {
  const cases = [
    [{ url: "http://u:p@influx.lan" }, /no password/],
    [{ bucket: "b", database: "d" }, /not both/],
    [{ org: "o" }, /needs a bucket/],
    [{ username: "u" }, /and a password/],
    [{ tags: { device: "x" } }, /tags cannot have/],
    [{ tags: { site: "a\nb" } }, /tags.site must be/],
    [{ measurement: "#a" }, /measurement must be/],
  ];
  for (const [keys, message] of cases) {
    assert.throws(() => checkConfig({ outputs: { influxdb: { url: "influx.lan", ...keys } } }), message);
  }
});

const json = (status, body) => [status, JSON.stringify(body)];
const PARSE_FAILED = "write buffer error: line protocol parse failed: ";
const WRONG_TYPE = "invalid column type for column 'a_wh', expected iox::column_type::field::integer";
const COLUMN_LIMIT = "Update to schema would exceed number of columns per table limit of 499 columns";
const PARTIAL = "partial write of line protocol occurred";

Deno.test("a bad line costs only itself, in each wording of a server that refuses the whole write", async () => {
  const refusals = [
    [json(400, { code: "invalid", message: PARSE_FAILED + WRONG_TYPE }), /invalid column type/],
    [json(400, { error: "line protocol parsing error", data: { error_message: "No fields" } }), /error: No fields/],
    [json(400, { error: "parsing failed for write_lp endpoint" }), /write_lp/],
    [json(400, { message: "no data written, errors encountered on line(s): line 1" }), /no data written/],
    [[400, "line protocol parse failed: No fields were provided"], /No fields/],
    [[400, 'incorrect influx line "wattshed limit_exceeded=x": cannot parse'], /cannot parse/],
  ];
  for (const [refusal, words] of refusals) {
    await using server = Object.assign(await simulated(InfluxSimulator.start()), { refusal });
    await using hub = await testHub(config(server, V2));
    server.refuses = (line) => line.endsWith(` ${T - 180}`);
    await post(hub, [-5, -4, -3, -2, -1]);
    await nextMinute(hub);
    assert.deepEqual(stored(server, [-5, -4, -3, -2, -1]), [1, 1, undefined, 1, 1]);
    assert.deepEqual((await health(hub)).counts, { refused: 1 });
    assert.match((await hub.get("/api/health")).faults[0].message, words);
  }
});

Deno.test("a partial write is made once, and each line that it left out is counted", async () => {
  const replies = [
    json(400, { error: "partial write: points beyond retention policy dropped=2" }),
    json(422, { message: "failure writing points to database: partial write: field type conflict dropped=2" }),
    json(500, { message: "unexpected error writing points: partial write: points beyond retention policy dropped=2" }),
    json(400, { error: PARTIAL, data: [{ error_message: WRONG_TYPE }, { error_message: WRONG_TYPE }] }),
  ];
  for (const reply of replies) {
    await using server = Object.assign(await simulated(InfluxSimulator.start()), { before: () => reply });
    await using hub = await testHub(config(server));
    await hub.idle();
    await post(hub, [-3, -2, -1]);
    await nextMinute(hub);
    await nextMinute(hub);
    assert.deepEqual([server.writes, (await health(hub)).counts], [1, { refused: 2 }]);
  }
});

Deno.test("a refusal that is not about the lines loses no minute, and is told in the server's words", async () => {
  const replies = [
    [json(422, { error: "Adding a new database would exceed limit of 5 databases" }), /5 databases.*Make room/],
    [json(400, { message: PARSE_FAILED + COLUMN_LIMIT }), /499 columns/],
    [json(422, { error: PARTIAL, data: [{ error_message: WRONG_TYPE }, { error_message: COLUMN_LIMIT }] }), /499/],
    [json(400, { error: "partial write: max-series-per-database limit exceeded: (10) dropped=1" }), /max-series/],
    [json(400, { message: "dml handler error: service limit reached: couldn't create columns" }), /service limit/],
    [json(422, { message: "something new" }), /something new/],
    [[400, "<html><title>400 Unable to parse request</title></html>"], /\(400 Unable to parse request\)/],
    [[413, "request too large"], /too large/],
    [[502, "no upstream for Token secret-token"], /no upstream for \*\*\*/],
    [json(400, { message: `${PARSE_FAILED}the catalog is away` }), /refuses every point.*catalog is away/],
  ];
  for (const [reply, words] of replies) {
    await using server = Object.assign(await simulated(InfluxSimulator.start()), { before: () => reply });
    await using hub = await testHub(config(server, `${V2}, token: secret-token`));
    await post(hub, [-500, -2, -1]);
    for (const minute of [0, 1, 2]) await post(hub, [minute]).then(() => nextMinute(hub));
    assert.match((await hub.get("/api/health")).faults[0].message, words);
    server.before = () => {};
    await hub.run(60_000);
    assert.deepEqual(stored(server, [-500, -2, -1, 0, 1, 2]), [1, 1, 1, 1, 1, 1]);
    assert.deepEqual([(await health(hub)).counts.refused, (await hub.get("/api/health")).status], [undefined, "ok"]);
  }
});

Deno.test("a bad line with no good one beside it waits until the server takes another, and then blocks nothing", async () => {
  await using server = await simulated(InfluxSimulator.start());
  await using hub = await testHub(config(server, V2));
  server.refuses = (line) => line.endsWith(` ${T - 60_000}`);
  await hub.idle();
  await post(hub, [-2000, -1000]);
  await nextMinute(hub);
  assert.deepEqual((await health(hub)).counts, {});
  await post(hub, [0]);
  await nextMinute(hub);
  assert.deepEqual([stored(server, [-2000, -1000, 0]), (await health(hub)).counts], [[1, undefined, 1], {
    refused: 1,
  }]);
});

Deno.test("a rescaled minute is sent again, and a server that cannot delete is said to keep forgotten values", async () => {
  await using server = await simulated(InfluxSimulator.start());
  await using hub = await testHub(config(server));
  await post(hub, [-10, -9]);
  await nextMinute(hub);
  await change(hub, "rescale", { field: "meter.a_wh", factor: 3 });
  await nextMinute(hub);
  assert.deepEqual(stored(server, [-10, -9]), [3, 3]);
  await change(hub, "forget", { target: "meter" });
  await nextMinute(hub);
  await until("the hub says so", () => hub.lines.some((it) => it.includes("may still hold removed values of")));
});

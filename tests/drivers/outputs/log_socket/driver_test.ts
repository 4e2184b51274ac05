import assert from "node:assert/strict";
import { connectLogSocket } from "../../../../drivers/outputs/log_socket/link.ts";
import { LogSocketSimulator } from "../../../../drivers/outputs/log_socket/simulator.ts";
import { freePort } from "../../../../drivers/wire/listen.ts";
import { FakeClock, NOON, until } from "../../../support/clock.ts";
import { METERS, simulated, testHub } from "../../../support/hub.ts";

const hubFor = (port) => testHub(`${METERS}outputs: { log_socket: { host: 127.0.0.1, port: ${port} } }`);
const moment = () => new Promise((resolve) => setTimeout(resolve, 50));

Deno.test("readings and decisions are a line each, on one connection", async () => {
  await using server = await simulated(LogSocketSimulator.start());
  await using hub = await hubFor(server.listening.port);
  await hub.post("/api/readings/meter", { grid_w: -2100 });
  await hub.idle();
  await hub.running.hub.system.bus.publish("decision", {
    time: NOON,
    kind: "manual",
    plug: "p",
    on: true,
    reason: 'a\n"b"',
  });
  await until("both arrive", () => server.lines.length === 2);
  assert.deepEqual([server.connections, ...server.lines], [
    1,
    '{"time":"2026-06-21T12:00:00.000Z","kind":"reading","device":"meter","fields":{"grid_w":-2100}}',
    '{"time":"2026-06-21T12:00:00.000Z","kind":"switch","plug":"p","on":true,"reason":"a\\n\\"b\\""}',
  ]);
});

Deno.test("a server that restarts is reported once, and gets what it missed", async () => {
  const first = await LogSocketSimulator.start(await freePort());
  const { port } = first.listening;
  await using hub = await hubFor(port);
  await hub.post("/api/readings/meter", { a_w: 1 });
  await until("it arrives", () => first.lines.length === 1);
  await first.listening.close().then(moment);
  for (const a_w of [2, 3]) await hub.post("/api/readings/meter", { a_w });
  await hub.run(4000);
  await using second = await simulated(LogSocketSimulator.start(port));
  await hub.run(4000);
  await until("they arrive", () => second.lines.length >= 2);
  assert.deepEqual(second.lines.map((it) => JSON.parse(it).fields.a_w), [2, 3]);
  assert.equal(hub.lines.filter((it) => it.includes("cannot be reached")).length, 1);
});

Deno.test("a server that stops reading is hung up on, and nothing piles up for it", async () => {
  await using server = Object.assign(await simulated(LogSocketSimulator.start()), { reads: false });
  const clock = new FakeClock();
  const link = connectLogSocket({ host: "127.0.0.1", port: server.listening.port }, { name: "log_socket", clock });
  const megabyte = [{ kind: "alert", time: NOON, message: "x".repeat(1 << 20) }];
  let sent = 0;
  const failure = assert.rejects(async () => {
    for (; sent < 64; sent++) await link.send(megabyte);
  }, /took nothing for 5 s/);
  for (let before = -1; before !== sent; await moment()) before = sent;
  await clock.advance(5000);
  await failure;
  server.reads = true;
  await link.send([{ kind: "alert", time: NOON }]);
  await until("a new connection works", () => server.lines.length === 1);
  link.close();
});

Deno.test("a proxy that accepts and hangs up is a fault, and the lines that it swallowed go again", async () => {
  await using server = Object.assign(await simulated(LogSocketSimulator.start()), { hangsUp: true });
  await using hub = await hubFor(server.listening.port);
  const fault = async () => (await hub.get("/api/health")).outputs.log_socket.fault;
  const step = () => moment().then(() => hub.run(900));
  await hub.post("/api/readings/meter", { a_w: 1 });
  await until("it is a fault", () => step().then(fault));
  await hub.post("/api/readings/meter", { a_w: 2 });
  await step();
  server.hangsUp = false;
  await until("it recovers", async () => (await step(), server.lines.length >= 2 && !await fault()));
  assert.deepEqual(server.lines.map((it) => JSON.parse(it).fields.a_w), [1, 2]);
});

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";
import { ocpp } from "../../../../drivers/devices/ocpp/definition.ts";
import { MOST_FRAME_BYTES } from "../../../../drivers/devices/ocpp/port.ts";
import { Pool } from "../../../../drivers/wire/pool.ts";
import { until } from "../../../support/clock.ts";
import { testLink } from "../../../support/link.ts";
import { caller, chargerLink, garage } from "../../../support/ocpp.ts";

const AVAILABLE = { connectorId: 1, errorCode: "NoError", status: "Available" };
const START = { connectorId: 1, idTag: "card", meterStart: 5, timestamp: "2026-06-21T12:00:00Z" };

Deno.test("an id is enough, and a fallback that no car can take is refused", () => {
  const { levels, unattended } = ocpp.setUp(ocpp.options.parse({ id: "CHARGER1" }));
  assert.deepEqual(levels, { kind: "currents", mostAmps: 16, stepAmps: 0.1, volts: 230 });
  assert.deepEqual(unattended, { kind: "falls-back", amps: 6 });
  for (const fallback_amps of [5, 17]) {
    assert.throws(() => ocpp.options.parse({ id: "A", fallback_amps }), /must be 0, or from 6 up to max_amps/);
  }
});

Deno.test("a charger needs its password, OCPP 1.6 and an allowed address, and the owner is told which failed", async () => {
  await using link = await chargerLink({ password: "c0ffee" });
  const refusals = [
    [{}, /wrong password/],
    [{ password: "tea" }, /wrong password/],
    [{ password: "c0ffee", protocols: [] }, /did not offer OCPP 1.6/],
    [{ password: "c0ffee", protocols: ["ocpp2.0.1"] }, /did not offer OCPP 1.6/],
  ];
  for (const [options, words] of refusals) {
    await assert.rejects(caller(link.port, options), /Unauthorized|Bad Request/);
    await assert.rejects(link.poll(), words);
  }
  for (const password of ["c0ffee", Buffer.from([0xc0, 0xff, 0xee])]) {
    await using _ = await caller(link.port, { password });
    await link.poll();
  }
  await using fenced = await chargerLink({ allow_from: "192.168.1.0/24" });
  await assert.rejects(caller(fenced.port), /Forbidden/);
  await assert.rejects(fenced.poll(), /refused at 127.0.0.1.*allow_from/);
});

Deno.test("a stranger is named once, as text, and many strangers do not flood the log", async () => {
  await using link = await chargerLink({});
  const ids = ["new\nline", "new\nline", ..."abcdefgh"];
  for (const identity of ids) await assert.rejects(caller(link.port, { identity }), /Not Found/);
  await once(new WebSocket(`ws://127.0.0.1:${link.port}/100%`, "ocpp1.6"), "close").catch(() => {});
  assert.match(link.notes[0], /unknown id "new\\nline" was refused/);
  assert.deepEqual([link.notes.length, new Set(link.notes).size, link.counts.refused_connections], [5, 5, 10]);
  await assert.rejects(link.poll(), /is not connected.*unknown id "h"/);
});

Deno.test("chargers share a port, each hears only its own, and one can leave", async () => {
  const pool = new Pool();
  const first = await chargerLink({}, { pool });
  await using second = await chargerLink({ id: "TWO", port: first.port }, { pool });
  await using charger = await caller(first.port, { identity: "TWO" });
  await first[Symbol.asyncDispose]();
  await charger.call("StatusNotification", AVAILABLE);
  assert.deepEqual([first.readings.length, second.readings.length], [0, 1]);
  await assert.rejects(caller(first.port), /Not Found/);
});

Deno.test("a second connection replaces the first, also with a slash after its id", async () => {
  await using link = await chargerLink({});
  await using first = await caller(link.port);
  const closed = once(first, "close");
  const second = new WebSocket(`ws://127.0.0.1:${link.port}/ocpp/CHARGER1/`, "ocpp1.6");
  await Promise.all([closed, once(second, "open")]);
  second.send(JSON.stringify([2, "1", "StatusNotification", AVAILABLE]));
  assert.equal((await once(second, "message"))[0].data, '[3,"1",{}]');
  assert.equal(link.reading().car_connected, 0);
  second.close();
});

Deno.test("a call that comes on the heels of the handshake is answered", async () => {
  await using link = await chargerLink({});
  const handshake = "GET /CHARGER1 HTTP/1.1\r\nHost: hub\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n" +
    `Sec-WebSocket-Key: ${"A".repeat(22)}==\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: ocpp1.6\r\n\r\n`;
  const call = '[2,"first","Heartbeat",{}]';
  const textFrameWithZeroMask = Buffer.from([0x81, 0x80 + call.length, 0, 0, 0, 0, ...Buffer.from(call)]);
  let heard = "";
  const socket = connect(link.port, "127.0.0.1").on("data", (chunk) => heard += chunk);
  socket.write(Buffer.concat([Buffer.from(handshake), textFrameWithZeroMask]));
  await until("it is answered", () => heard.includes('[3,"first"'));
  assert.match(heard, /^HTTP\/1.1 101/);
  socket.destroy();
});

Deno.test("every call is answered, whatever it holds, and only an oversized frame ends the connection", async () => {
  await using link = await chargerLink({});
  await using charger = await caller(link.port);
  const stop = { transactionId: 404, meterStop: 1, timestamp: "soon", idTag: "x".repeat(21) };
  assert.deepEqual(await charger.call("StopTransaction", stop), {});
  assert.deepEqual(await charger.call("DataTransfer", { vendorId: "x" }), { status: "UnknownVendorId" });
  assert.deepEqual(await charger.call("Heartbeat", null), { currentTime: "2026-06-21T12:00:00.000Z" });
  assert.deepEqual(link.counts, {});
  const impossible = [{ sampledValue: [{ measurand: "Power.Active.Import", value: "4294967295" }] }];
  assert.deepEqual(await charger.call("MeterValues", { connectorId: 1, meterValue: impossible }), {});
  assert.deepEqual(await charger.call("StatusNotification", { ...AVAILABLE, status: "constructor" }), {});
  assert.ok((await charger.call("StartTransaction", "junk")).transactionId > 0);
  await assert.rejects(charger.call("MakeTea", {}), { rpcErrorCode: "NotImplemented" });
  assert.deepEqual([link.readings, link.counts], [[{ phases: 1 }], { junk: 3 }]);
  await assert.rejects(charger.call("DataTransfer", { data: "x".repeat(MOST_FRAME_BYTES) }), /disconnected/);
});

Deno.test("a resent start gets its id again, and a new one a new id, also after a restart", async () => {
  const memory = new Map();
  const ids = [];
  for (const meterStart of [5, 9]) {
    await using link = await chargerLink({}, { memory });
    await using charger = await caller(link.port);
    for (const start of [START, { ...START, meterStart }]) {
      ids.push((await charger.call("StartTransaction", start)).transactionId);
    }
  }
  assert.deepEqual(ids.map((id) => id - ids[0]), [0, 0, 0, 1]);
});

Deno.test("a connection that has gone silent is dropped", async () => {
  await using link = await chargerLink({});
  await using charger = await caller(link.port);
  let isAsked = false;
  charger.handle(() => new Promise(() => isAsked = true));
  link.clock.stride(90_000);
  const polled = assert.rejects(link.poll(), /has gone silent/);
  await until("it is asked", () => isAsked);
  link.clock.stride(8000);
  await polled;
  await assert.rejects(link.setCurrent(6), /is not connected/);
});

Deno.test("check asks a running hub, and leaves its charger alone", async () => {
  await using it = await garage();
  const keys = { host: "127.0.0.1", port: it.link.port, id: "CHARGER1" };
  await using same = testLink(ocpp, keys);
  assert.equal(await same.check(), '"Wattshed Simulator" is connected, and its status is Available.');
  await using other = testLink(ocpp, { ...keys, id: "OTHER" });
  await assert.rejects(other.check(), /another program holds port/);
  assert.deepEqual(it.charger.line.received.filter(({ kind }) => kind === "call"), []);
});

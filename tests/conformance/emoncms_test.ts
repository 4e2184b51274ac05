import assert from "node:assert/strict";
import { connect } from "node:net";
import { text as readAll } from "node:stream/consumers";
import { samplesBetween } from "../../db/samples.ts";
import { near } from "../support/assert.ts";
import { FakeClock } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";
import { bytes, json, list, text } from "./samples.ts";

const EXPECTED = json("meters/expected.json");
const KEY = "0123456789abcdef0123456789abcdef";

/** The request as its sender makes it. emonHub logs a URL, but posts. */
function requestOf(name) {
  if (name.endsWith(".http")) return bytes(`meters/${name}`);
  const saved = text(`meters/${name}`).trim();
  const url = name.endsWith(".txt")
    ? saved
    : `/input/post?fulljson=${encodeURIComponent(saved)}&node=evse&apikey=${KEY}`;
  return `${name.includes("bulk") ? "POST" : "GET"} ${url} HTTP/1.1\r\nHost: hub.example\r\nContent-Length: 0\r\n\r\n`;
}

/** The one sample that is a bare value has no frames. Its sender takes either form of success. */
function expectedOf(name) {
  const { numericValues, skip } = EXPECTED[name];
  if (!numericValues) return EXPECTED[name];
  const values = { ...numericValues, ...Object.fromEntries(skip.map((it) => [it, null])) };
  return { receivedAt: 1700000100, reply: '{"success": true}', frames: [{ time: 1700000100, node: "evse", values }] };
}

for (const name of list("meters", /emoncms/)) {
  Deno.test(`emoncms: ${name} gives its values and its sender's exact reply`, async () => {
    const { receivedAt, reply, frames } = expectedOf(name);
    const inputs = Object.keys(frames[0].values);
    const map = Object.fromEntries(inputs.map((input, i) => [input, `f${i}`]));
    const config = JSON.stringify({ devices: { it: { driver: "push", node: frames[0].node, key: KEY, map } } });
    await using hub = await testHub(config, { clock: new FakeClock(receivedAt * 1000) });

    const socket = connect(Number(new URL(hub.running.url).port), "127.0.0.1").end(requestOf(name));
    const [headers, body] = (await readAll(socket)).split("\r\n\r\n");
    assert.equal(body, reply);
    assert.match(headers, /^HTTP\/1.1 200.*content-type: text\/plain/is);

    const stored = samplesBetween(hub.running.hub.store.db, "it", 0, receivedAt * 2000);
    assert.deepEqual(stored.map((it) => it.time / 1000), frames.map((it) => it.time));
    frames.forEach(({ values }, i) => {
      for (const [input, value] of Object.entries(values)) {
        if (value === null) assert.equal(stored[i].fields[map[input]], undefined, input);
        else near(stored[i].fields[map[input]], value, 1e-6);
      }
    });
  });
}

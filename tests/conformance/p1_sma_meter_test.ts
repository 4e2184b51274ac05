import assert from "node:assert/strict";
import { p1 } from "../../drivers/devices/p1/definition.ts";
import { startP1Bridge } from "../../drivers/devices/p1/simulator.ts";
import { smaMeter } from "../../drivers/devices/sma_meter/definition.ts";
import { sendOnLoopback } from "../../drivers/devices/sma_meter/simulator.ts";
import { parseHex } from "../../drivers/wire/hex.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { near } from "../support/assert.ts";
import { NOON, until } from "../support/clock.ts";
import { testLink } from "../support/link.ts";
import { json, list, text } from "./samples.ts";

const EXPECTED = json("lan-meters/expected.json").files;
const capture = (name) => text(`lan-meters/${name}`);

function assertExpected(fields, name) {
  for (const field of ["grid_w", "grid_import_total_wh", "grid_export_total_wh"]) {
    const expected = EXPECTED[name][field];
    if (expected === null) assert.equal(fields[field], undefined);
    else near(fields[field], expected, 0.01);
  }
}

/** What `check` says of a bridge that sends a stream and hangs up, and what it read. */
async function checkP1(stream) {
  const bridge = await startP1Bridge();
  await using link = testLink(p1, { host: "127.0.0.1", port: bridge.port });
  let said;
  link.check().catch((error) => error.message).then((line) => said = line);
  await until("the hub connects", () => bridge.clients.length > 0);
  bridge.clients[0].end(stream);
  await until("check ends", () => link.clock.stride(100) ?? said);
  await bridge.close();
  return { said, fields: link.latest };
}

for (const name of list("lan-meters", /^dsmr-/)) {
  Deno.test(`${name} gives its values through the driver and through decode`, async () => {
    const { fields } = await checkP1(capture(name).slice(100) + capture(name) + capture(name));
    assertExpected(fields, name);
    for (const saved of [capture(name), capture(name).replaceAll("\r", "").trimEnd()]) {
      const [decoded, ...more] = p1.decode(saved, NOON);
      assertExpected(decoded.fields, name);
      assert.equal(decoded.details.problem ? "bad" : decoded.details.crc, EXPECTED[name].crc);
      assert.deepEqual(more, []);
    }
  });
}

Deno.test("the corrupt telegram does not spoil the one after it, with a CRC or without", async () => {
  for (const name of ["dsmr-5-night.txt", "dsmr-2.2-no-crc.txt"]) {
    assertExpected((await checkP1(capture("dsmr-5-corrupt.txt") + capture(name))).fields, name);
  }
});

Deno.test("the corrupt telegram is not taken for an old meter's when noise ends it with a bare !", async () => {
  const { said, fields } = await checkP1(`${capture("dsmr-5-corrupt.txt")}!\r\n`);
  assert.match(said, /damaged/);
  assert.deepEqual(fields, {});
});

Deno.test("a heat meter is told to be one", async () => {
  const telegram = capture("dsmr-heat-meter-short-crc.txt");
  assert.match((await checkP1(telegram)).said, /WARMTELINK.* may be a heat or gas meter/);
  assert.match(p1.decode(telegram, NOON)[0].details.holds, /heat meter/);
});

for (const name of list("lan-meters", /^sma-/)) {
  Deno.test(`${name} gives its values through the driver and through decode`, async () => {
    const port = await freePort();
    await using link = testLink(smaMeter, { host: "127.0.0.1", port });
    await link.poll();
    await sendOnLoopback(port, parseHex(capture(name)));
    await until("it is read", () => link.clock.stride(1000) ?? "grid_w" in link.latest);
    assert.equal(await link.check(), `meter ${EXPECTED[name].serial}.`);
    const [decoded] = smaMeter.decode(capture(name), NOON);
    assert.deepEqual(decoded.fields, link.latest);
    assertExpected(decoded.fields, name);
  });
}

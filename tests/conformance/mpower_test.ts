import assert from "node:assert/strict";
import { createServer } from "node:http";
import { mpower } from "../../drivers/devices/mpower/definition.ts";
import { parseReply } from "../../drivers/devices/mpower/replies.ts";
import { listenOnLoopback } from "../../drivers/wire/listen.ts";
import { near } from "../support/assert.ts";
import { testLink } from "../support/link.ts";
import { json, list, text } from "./samples.ts";

for (const name of list("plugs", /^mpower-/)) {
  Deno.test(`mpower: ${name} gives its expected values`, async () => {
    const body = text(`plugs/${name}`);
    const { outlets = [], accepted = true, this_month_wh } = json("plugs/expected.json").files[name];
    const reply = parseReply(body);
    assert.deepEqual([reply.accepted, reply.outlets.length, reply.outlets[0]?.thisMonthWh], [
      accepted,
      outlets.length,
      this_month_wh,
    ]);

    const server = await listenOnLoopback(createServer((_, response) => response.end(body)));
    for (const { outlet, on, power_w, energy_wh } of outlets) {
      const link = testLink(mpower, { url: `127.0.0.1:${server.port}`, outlet });
      await link.poll();
      assert.deepEqual(link.latest, mpower.decode(body)[outlet - 1].fields);
      for (const [field, expected] of Object.entries({ on: Number(on), power_w, energy_total_wh: energy_wh })) {
        if (expected === null) assert.equal(link.latest[field], undefined);
        else near(link.latest[field], expected, 0.01);
      }
    }
    await server.close();
  });
}

import assert from "node:assert/strict";
import { powerwall } from "../../drivers/devices/powerwall/definition.ts";
import { near } from "../support/assert.ts";
import { testGateway } from "../support/powerwall.ts";
import { json, list, text } from "./samples.ts";

const { files } = json("powerwall/expected.json");

/** For each kind of sample: what the link must do when a gateway sends it, and what `decode` must make of it. */
const KINDS = {
  async aggregates({ link }, expected, decode) {
    await link.poll();
    const names = Object.keys(expected).filter((name) => /_wh?$/.test(name));
    assert.deepEqual(Object.keys(decode().fields).sort(), names.sort());
    for (const name of names) {
      // The samples give solar raw, and say to show a standby draw as 0.
      const value = name === "solar_w" ? Math.max(expected[name], 0) : expected[name];
      for (const fields of [link.latest, decode().fields]) near(fields[name], value, 0.01);
    }
  },
  async soe({ link }, expected, decode) {
    await link.poll();
    for (const fields of [link.latest, decode().fields]) near(fields.battery_pct, expected.soc_app_pct, 0.01);
  },
  async grid({ link }, expected, decode) {
    await link.poll();
    for (const fields of [link.latest, decode().fields]) assert.equal(fields.off_grid, Number(!expected.on_grid));
  },
  operation(_, expected, decode) {
    assert.equal(decode().details.real_mode, expected.mode);
    near(decode().details.reservePct, expected.reserve_app_pct, 0.01);
  },
  status: (_, { firmware, device_type }, decode) =>
    assert.deepEqual(decode(), { fields: {}, details: { version: firmware, device_type } }),
  sitemaster: (_, { running }, decode) => assert.deepEqual(decode(), { fields: {}, details: { running } }),
  async login({ link }, { token }, decode) {
    // The simulator did not issue this token, so the read after it is refused.
    await assert.rejects(link.poll(), /took the password/);
    assert.equal(link.memory.get("token"), token);
    assert.ok(!JSON.stringify(decode()).includes(token));
  },
  async error({ link, unit }, { http_status: status }, decode) {
    const message = { 401: /refused the password/, 403: /does not let/, 429: /sends nothing for 5m/ }[status];
    for (let i = 0; i < 3; i++) await assert.rejects(link.poll(), message);
    assert.deepEqual([link.latest, unit.logins], [{}, 1]);
    assert.throws(decode, new RegExp(`HTTP ${status}`));
  },
};

for (const name of list("powerwall", /^(?!expected).*\.json$/)) {
  Deno.test(`powerwall: ${name} gives its expected values`, async () => {
    const [expected, body] = [files[name], text(`powerwall/${name}`)];
    await using it = await testGateway();
    const path = /\/api\S+/.exec(expected.request)?.[0] ?? "/api/meters/aggregates";
    it.unit.replies.set(path, { status: expected.http_status ?? 200, body });
    await KINDS[/^[a-z]+/.exec(name)[0]](it, expected, () => powerwall.decode(body)[0]);
  });
}

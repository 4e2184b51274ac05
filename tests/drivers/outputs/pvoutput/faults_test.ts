import assert from "node:assert/strict";
import { z } from "zod";
import { pvoutput } from "../../../../drivers/outputs/pvoutput/definition.ts";
import { HOUR, MINUTE, SECOND } from "../../../../energy/time.ts";
import { testPvoutput } from "../../../support/pvoutput.ts";

const NOON = "2026-06-21T12:00+01:00";

Deno.test("a failing service is tried at a slowing pace, and nothing is lost", async () => {
  const faults = {
    down: /cannot be reached.*outputs.pvoutput.url/,
    "lost-reply": /cannot be reached/,
    page: /answered 200 with a web page/,
    unavailable: /answered 503 with "Service Unavailable"/,
    loading: /Load in progress/,
    "proxy-400": /answered 400 with "Bad Request"/,
    "proxy-401": /answered 401 with "Login required"/,
  };
  for (const [behaviour, fault] of Object.entries(faults)) {
    await using it = await testPvoutput(NOON);
    await it.live(5 * MINUTE);
    it.site.behaviour = behaviour;
    await it.live(20 * MINUTE);
    assert.match(it.fault, fault);
    // At 0, 0.5, 1.5, 3.5, 7.5, 12.5 and 17.5 minutes, after the one for the system.
    assert.equal(it.link.status().requests_last_hour, 8);
    it.site.behaviour = "normal";
    await it.live(5 * MINUTE);
    assert.deepEqual([it.statuses("20260621").map(({ v1 }) => v1), it.fault], [
      ["100", "200", "300", "400", "500"],
      undefined,
    ]);
  }
});

Deno.test("a service that never answers is given up on within the time that a tick has", async () => {
  await using it = await testPvoutput(NOON, { site: { behaviour: "silent" } });
  const ticking = it.tick();
  await it.clock.advance(19 * SECOND);
  await ticking;
  assert.match(it.fault, /did not answer within 10 s/);
});

Deno.test("a wrong key or system stops all requests, says what to check, and keeps what is owed", async () => {
  const wrong = [[{ api_key: "mistyped-key" }, "Invalid API Key"], [{ api_key: "read-only-key" }, "Read only key"], [
    { system_id: "1" },
    "Invalid System ID",
  ]];
  for (const [options, words] of wrong) {
    await using it = await testPvoutput(NOON, { options });
    await it.live(20 * MINUTE);
    assert.match(it.fault, new RegExp(`"${words}". Check outputs.pvoutput.api_key`));
    assert.equal(it.refusals().length, 1);
    it.restart({ api_key: "simulated-key", system_id: "12345" });
    await it.run(MINUTE);
    assert.equal(it.statuses("20260621").length, 4);
  }
});

Deno.test("after a refusal for the hourly limit, nothing is sent until the hour is over", async () => {
  for (const sendsLimitHeaders of [true, false]) {
    await using it = await testPvoutput("2026-06-21T12:30+01:00", { site: { sendsLimitHeaders } });
    await it.live(5 * MINUTE);
    it.site.use(59);
    await it.live(30 * MINUTE);
    assert.deepEqual(it.refusals(), ["Forbidden 403: Exceeded 60 requests per hour"]);
    assert.equal(it.statuses("20260621").length, 6);
  }
});

Deno.test("a hub that dies after every request, before it can note that, still keeps to the limit", async () => {
  await using it = await testPvoutput(NOON, { site: { sendsLimitHeaders: false } });
  const { remember } = it.host;
  for (let run = 0; run < 100; run++) {
    const before = it.site.requests.length;
    it.host.remember = (key, value) => it.site.requests.length > before ? Promise.resolve() : remember(key, value);
    it.restart();
    await it.run(HOUR / 100, HOUR / 200);
  }
  assert.ok(it.site.busiestHour > 50 && it.site.busiestHour <= 60, `${it.site.busiestHour} in an hour`);
});

Deno.test("the service's words are shown without the key, and nonsense for a system is a fault", async () => {
  await using it = await testPvoutput(NOON);
  it.site.answer = () => "Simulated,4000";
  await it.run(MINUTE);
  assert.match(it.fault, /does not describe a system. Check outputs.pvoutput.url/);
  delete it.site.answer;
  await it.record("2026-01-10T12:00Z", "2026-01-10T13:00Z");
  it.restart();
  await it.run(10 * SECOND);
  it.site.answer = (name) => `${name} failed for simulated-key`;
  await it.run(MINUTE);
  assert.match(it.alert("missing days"), /"getmissing failed for \*\*\*"/);
});

Deno.test("the options have no default address, and refuse a key that would leak or cannot be sent", () => {
  const good = { url: "http://127.0.0.1:1", api_key: "abc123", system_id: "1" };
  const problem = (change) => pvoutput.options.safeParse({ ...good, ...change }).error?.issues[0].message;
  assert.equal(problem({}), undefined);
  assert.match(problem({ url: undefined }), /is missing/);
  assert.match(problem({ url: "pvoutput.org" }), /https/);
  assert.match(problem({ api_key: "abc 123" }), /no spaces/);
  assert.match(problem({ v7: "hot_water_c" }), /a device and its field/);
  assert.equal(z.toJSONSchema(pvoutput.options, { io: "input" }).properties.api_key.writeOnly, true);
});

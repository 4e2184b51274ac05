import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { eeAllowance } from "../../../../drivers/devices/ee_allowance/definition.ts";
import { statusPage } from "../../../../drivers/devices/ee_allowance/simulator.ts";
import { readStatusPage } from "../../../../drivers/devices/ee_allowance/status_page.ts";
import { httpJson } from "../../../../drivers/devices/http_json/definition.ts";
import { PageSimulator } from "../../../../drivers/devices/http_json/simulator.ts";
import { DeviceError } from "../../../../drivers/driver.ts";
import { until } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const fields = {
  grid_w: [{ path: "in.kw", scale: "1000" }, { path: "out.kw", scale: "-1000" }],
  grid_v: "phases[0].v",
};

Deno.test("http-json asks for the whole address, and scales and adds what it finds", async () => {
  await using page = await simulated(PageSimulator.start());
  page.set({ in: { kw: 0.1 }, out: { kw: "2.2" }, phases: [{ v: 241.5 }] });
  const url = `${page.url}/api/data?scope=all`;
  const link = testLink(httpJson, { url, fields, secret_query: "key=abc", username: "me", password: "pw" });
  await link.poll();
  await testLink(httpJson, { url: page.url, fields, secret_query: "key=abc", token: "xyz" }).poll();
  assert.deepEqual(link.latest, { grid_w: -2100, grid_v: 241.5 });
  assert.deepEqual(page.requests, [
    { path: "/api/data?scope=all&key=abc", authorization: "Basic bWU6cHc=" },
    { path: "/?key=abc", authorization: "Bearer xyz" },
  ]);
});

Deno.test("http-json keeps the other fields when one is missing, and never stores half a sum", async () => {
  await using page = await simulated(PageSimulator.start());
  const link = testLink(httpJson, { url: page.url, fields });
  page.set({ in: { kw: 1 }, out: { kw: null }, phases: [{ v: 240 }] });
  await link.poll();
  assert.deepEqual(link.latest, { grid_v: 240 });
  assert.match(link.alerts.fields, /no number for grid_w\. Check devices\.it\.fields/);
  page.set({ in: { kw: 1 }, out: { kw: 0 }, phases: [{ v: 240 }] });
  await link.poll();
  assert.deepEqual(link.alerts, {});
});

Deno.test("http-json counts a bad reply, stores nothing, and keeps the query out of its message", async () => {
  await using page = await simulated(PageSimulator.start());
  const link = testLink(httpJson, { url: `${page.url}/?key=hunter22`, fields: { grid_v: "v" } });
  const bomb = gzipSync(`{"v": 240, "pad": "${"x".repeat(5_000_000)}"}`);
  const replies = [
    [{ body: "<html>Log in</html>" }, /not JSON/],
    [{ body: '{"v": 24' }, /not JSON/],
    [{ body: bomb, headers: { "content-encoding": "gzip" } }, /over 1 MB/],
    [{ body: '{"v": "error"}' }, /no number for grid_v/],
    [{ status: 302, headers: { location: `${page.url}/login` } }, /Redirects are not followed/],
    [{ status: 401 }, /refuses the hub/],
    [{ status: 404 }, /answered 404\. Check devices\.it\.url/],
    [{ status: 503 }, /fault is at its end/],
  ];
  for (const [reply, message] of replies) {
    Object.assign(page, { status: 200, headers: {}, body: '{"v": 240}' }, reply);
    const told = (it) => it instanceof DeviceError && message.test(it.message) && !it.message.includes("hunter22");
    await assert.rejects(link.poll(), told);
  }
  assert.deepEqual([link.latest, link.counts], [{}, { bad_replies: replies.length }]);

  page.silent = true;
  const failing = assert.rejects(link.poll(), /^Error: 127.0.0.1:\d+ did not answer within 10 s/);
  await until("it has asked", () => page.requests.length > replies.length);
  await link.clock.advance(10_000);
  await failing;
});

const html = (left, time) =>
  `<span class="big allowance__left">${left}</span><p class='allowance__timespan'>${time}</p>`;

Deno.test("the EE page is read in any unit and spacing, and other wording is unknown", () => {
  for (
    const [page, expected] of [
      [html("512MB<small>left\n of&nbsp;20 GB</small>", "Lasts for <b>1</b> Day <b>2</b>Hrs"), [20, 0.5, 26]],
      [html("1,024MB left of 1TB", "Lasts for 5 Hrs 30 Mins"), [1024, 1, 5.5]],
      [html("0GB left of 200GB", "Lasts for 0 Days 0 Hrs"), [200, 0, 0]],
      [html("3GB left of Unlimited", "Lasts for 2 Weeks 1 Day"), [undefined, 3, undefined]],
      [html("59GB used of 200GB", "Lasts for"), [undefined, undefined, undefined]],
      [html("59,1GB left of 200GB", "Renews in 9 Days"), [undefined, undefined, undefined]],
      ['<span class="allowance__left">59GB left of 20', [undefined, undefined, undefined]],
    ]
  ) {
    const { allowance_gb, remaining_gb, time_left_h } = readStatusPage(page);
    assert.deepEqual([allowance_gb, remaining_gb, time_left_h], expected, page);
  }
  assert.throws(() => eeAllowance.decode("<html>"), /shows no data allowance/);
  assert.throws(() => eeAllowance.options.parse({}), /is missing/);
});

Deno.test("the EE page is read hourly, and its figures are unknown once it has changed", async () => {
  await using page = await simulated(PageSimulator.start());
  page.body = statusPage(59.1, 200, 219);
  await using hub = await testHub(`devices:\n  ee: { driver: ee-allowance, url: "${page.url}/status" }\n`);
  const live = async () => (await hub.get("/api/live")).devices.ee.fields;
  await hub.run(59 * 60_000);
  assert.deepEqual(await live(), { allowance_gb: 200, remaining_gb: 59.1, time_left_h: 219 });
  page.body = "<html>Try our new app</html>";
  await hub.run(3 * 60_000);
  assert.deepEqual(await live(), { allowance_gb: null, remaining_gb: null, time_left_h: null });
  assert.deepEqual(page.requests.map((it) => it.path), ["/status", "/status"]);
  assert.equal((await hub.get("/api/health")).devices.ee.counts.bad_replies, 1);
});

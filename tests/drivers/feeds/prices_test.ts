import assert from "node:assert/strict";
import * as fc from "fast-check";
import { formKeys } from "../../../config/forms.ts";
import { DeviceError } from "../../../drivers/driver.ts";
import { BadOption, TryLater } from "../../../drivers/feed.ts";
import { OctopusSimulator } from "../../../drivers/feeds/prices/simulator.ts";
import { PRICE_SOURCES } from "../../../drivers/registry.ts";
import { DAY, HOUR, iso, MINUTE, SECOND } from "../../../energy/time.ts";
import { FakeClock, NOON, until } from "../../support/clock.ts";
import { damagedText } from "../../support/damage.ts";
import { testFeed, webService } from "../../support/price_feed.ts";

const AGILE = "E-1R-AGILE-24-10-01-C";
const OUTGOING = "E-1R-AGILE-OUTGOING-19-05-13-C";
const TOKEN = "s3cret-token";
const AROUND_NOON = [NOON - 12 * HOUR, NOON + DAY];

/** Replies are written, and prices compared, in minutes from noon UTC on 21 June 2026. */
const at = (minutes) => NOON + minutes * MINUTE;
const brief = (prices) => prices.map(({ from, to, price }) => [(from - NOON) / MINUTE, (to - NOON) / MINUTE, price]);

const rate = (from, to, pence, more) => ({
  valid_from: iso(at(from)),
  valid_to: to === null ? null : iso(at(to)),
  value_inc_vat: pence,
  ...more,
});
const chart = (minutes, price, unit = "EUR / MWh") => ({
  unix_seconds: minutes.map((it) => at(it) / 1000),
  price,
  unit,
});
const hour = (from, marketprice, more) => ({
  start_timestamp: at(from),
  end_timestamp: at(from + 60),
  marketprice,
  unit: "Eur/MWh",
  ...more,
});
const poolDay = (price, { state = "Final", currency = "EUR", area = "FI" } = {}) => ({
  currency,
  multiAreaEntries: [{ deliveryStart: iso(at(0)), deliveryEnd: iso(at(15)), entryPerArea: { [area]: price } }],
  areaStates: [{ state: "Final", areas: ["EE"] }, { state, areas: [area] }],
});
const home = (id, minutes, total = 2) => ({
  id,
  currentSubscription: minutes && {
    priceInfo: {
      today: minutes.map((it) => ({ total, energy: 1, startsAt: iso(at(it)), currency: "SEK" })),
      tomorrow: [],
    },
  },
});
const account = (...homes) => ({ data: { viewer: { homes } } });
const interval = (type, to, perKwh, more) => ({
  type: `${type}Interval`,
  channelType: "general",
  duration: 5,
  startTime: iso(at(to - 5) + SECOND),
  endTime: iso(at(to)),
  perKwh,
  ...more,
});

/** Each source's options, and a good reply. */
const SOURCES = {
  "amber": [{ token: TOKEN, site: "A1" }, [interval("Current", 5, 20)]],
  "awattar": [{ zone: "AT" }, { data: [hour(0, 200)] }],
  "energy-charts": [{ zone: "de-lu" }, chart([0, 15], [200, 100])],
  "nordpool": [{ area: "fi" }, poolDay(200)],
  "octopus": [{ tariff: AGILE }, { results: [rate(0, 30, 20)] }],
  "tibber": [{ token: TOKEN }, account(home("a", [0, 15], 0.2))],
};

async function standIn(name, body = SOURCES[name][1]) {
  const service = await webService(() => ({ body }));
  const feed = (options, given) => testFeed(name, { ...SOURCES[name][0], url: service.url, ...options }, given);
  const read = async (options, given) => brief(await feed(options, given).prices(...AROUND_NOON));
  const asked = (key) => service.requests.map(({ url }) => url.searchParams.get(key));
  return Object.assign(service, { feed, read, asked });
}

Deno.test("every source describes its keys, takes a url, and keeps its token secret", () => {
  assert.deepEqual([...PRICE_SOURCES.keys()], Object.keys(SOURCES));
  for (const [name, [options]] of Object.entries(SOURCES)) {
    const keys = formKeys(PRICE_SOURCES.get(name).options);
    assert.ok(keys.every((it) => it.help) && keys.some((it) => it.key === "url"));
    assert.deepEqual(keys.filter((it) => it.kind === "secret").map((it) => it.key), options.token ? ["token"] : []);
    const { identity, secrets } = testFeed(name, options);
    assert.ok(!identity.includes(TOKEN));
    assert.deepEqual(secrets, options.token && [TOKEN]);
  }
});

Deno.test("a url works with or without a path or a last slash", async () => {
  await using service = await standIn("awattar");
  for (const path of ["", "/", "/v1", "/v1/marketdata/", "/at", "/at/v1/"]) {
    await service.read({ url: service.url + path });
  }
  const paths = service.requests.map(({ url }) => url.pathname);
  assert.deepEqual(paths, [...Array(4).fill("/v1/marketdata"), ...Array(2).fill("/at/v1/marketdata")]);
  assert.equal(service.requests[0].headers["user-agent"], "Wattshed");
});

Deno.test("a failure says what to do, and names the token only where there is one", async () => {
  await using amber = await standIn("amber");
  await using awattar = await standIn("awattar");
  const failures = [
    [amber, { status: 401, body: TOKEN }, "Amber refused the token. Check token, or make a new one."],
    [amber, { status: 404 }, "Amber has no site A1. Check site and url."],
    [awattar, { status: 401 }, "aWATTar refused the request (HTTP 401). Check url."],
    [awattar, { status: 502, body: "<html>" }, /a fault of its own \(HTTP 502\)/],
    [awattar, { body: "\n<html>Sign in</html>" }, /a web page in place of data/],
    [awattar, { body: '{"data":[' }, /cannot read/],
    [amber, { status: 302, headers: { location: awattar.url } }, /a redirect, which the hub does not follow/],
  ];
  for (const [service, reply, message] of failures) {
    service.answer = () => reply;
    await assert.rejects(service.read(), { message });
  }
  assert.ok(awattar.requests.every(({ headers }) => !headers.authorization));
});

Deno.test("a 429 is waited out for as long as it asks, from a minute to a day", async () => {
  await using service = await standIn("tibber");
  const waits = [
    [{ "retry-after": "600" }, 10 * MINUTE],
    [{ "retry-after": "Sun, 21 Jun 2026 14:00:00 GMT" }, 2 * HOUR],
    [{ "ratelimit-reset": "120" }, 2 * MINUTE],
    [{ "retry-after": "0" }, MINUTE],
    [{ "retry-after": "99999999" }, DAY],
    [{}, 15 * MINUTE],
  ];
  for (const [headers, waitMs] of waits) {
    service.answer = () => ({ status: 429, headers, body: { errors: [{}] } });
    await assert.rejects(service.read(), (error) => error instanceof TryLater && error.until === NOON + waitMs);
  }
});

Deno.test("all the requests of a fetch end within 25 s", async () => {
  await using service = await standIn("nordpool");
  const feed = service.feed();
  service.answer = () => service.requests.length === 1 ? (feed.clock.stride(20 * SECOND), { status: 204 }) : undefined;
  const failed = assert.rejects(feed.prices(...AROUND_NOON), /Nord Pool does not answer at 127.*check url/);
  await until("the second day is asked for", () => service.requests.length === 2);
  feed.clock.stride(5 * SECOND);
  await failed;
});

Deno.test("a day that is not out yet is no fault", async () => {
  for (const name of ["awattar", "energy-charts", "nordpool"]) {
    await using service = await standIn(name);
    for (const status of [204, 404]) {
      service.answer = () => ({ status });
      assert.deepEqual(await service.read(), []);
    }
  }
});

Deno.test("tomorrow is due from its hour of publication, and ends at midnight CET when the clocks change", () => {
  const due = (name, now) => iso(testFeed(name, SOURCES[name][0]).dueUntil(Date.parse(now))).slice(0, 13);
  assert.equal(due("octopus", "2025-10-25T14:59Z"), "2025-10-25T22");
  assert.equal(due("octopus", "2025-10-25T15:00Z"), "2025-10-26T23");
  assert.equal(due("nordpool", "2025-03-29T12:29Z"), "2025-03-29T23");
  assert.equal(due("nordpool", "2025-03-29T12:30Z"), "2025-03-30T22");
  assert.equal(due("awattar", "2025-03-29T23:00Z"), "2025-03-30T22");
});

Deno.test("absurd rows are dropped and counted, while zero and negative prices stay", async () => {
  const good = [hour(0, 0), hour(60, -500), hour(120, 4000), hour(120, 4000), hour(180, null)];
  const absurd = [
    ...[hour(240, 99_999), hour(300, -9999), hour(360, "n/a"), hour(420, 1), hour(420, 2)],
    hour(480, 1, { end_timestamp: at(480) }),
    hour(540, 1, { end_timestamp: at(99_999) }),
    hour(600, 1, { start_timestamp: at(600) / 1000 }),
  ];
  await using service = await standIn("awattar", { data: [...absurd, ...good] });
  const feed = service.feed();
  assert.deepEqual(brief(await feed.prices(...AROUND_NOON)), [[0, 60, 0], [60, 120, -0.5], [120, 180, 4]]);
  assert.deepEqual(feed.counts, { bad_prices: 8 });
  service.answer = () => ({ body: { data: absurd } });
  await assert.rejects(service.read(), /only prices or times that cannot be right/);
});

Deno.test("a unit, a currency or an area that was not asked for is refused", async () => {
  const replies = [
    ["awattar", { data: [hour(0, 20, { unit: "ct/kWh" })] }, /"ct\/kWh"/],
    ["energy-charts", chart([0], [20], "CHF / MWh"), /CHF/],
    ["energy-charts", chart([0, 15], [20]), /cannot read/],
    ["nordpool", poolDay(20, { currency: "SEK" }), /Check currency/],
    ["nordpool", poolDay(20, { area: "SE3" }), /check area/],
    ["tibber", JSON.stringify(SOURCES.tibber[1]).replace("SEK", "NOK"), /currency/],
  ];
  for (const [name, body, message] of replies) {
    await using service = await standIn(name, body);
    await assert.rejects(service.read(), message);
  }
});

Deno.test("Octopus's pages are followed, up to the end of what is published", async () => {
  const clock = new FakeClock();
  const octopus = await OctopusSimulator.start(clock, (time) => time === at(30) ? -0.05 : 0.2);
  await using _ = { [Symbol.asyncDispose]: octopus.listening.close };
  octopus.mostRowsOnPage = 15;
  const feed = testFeed("octopus", { tariff: AGILE, url: octopus.url }, { clock });
  const today = await feed.prices(NOON, NOON + 2 * DAY);
  assert.deepEqual(brief(today.slice(0, 2)), [[0, 30, 0.2], [30, 60, -0.05]]);
  assert.deepEqual([today.length, today.at(-1).to, octopus.requests.length], [20, feed.dueUntil(NOON), 2]);
  clock.stride(3 * HOUR);
  assert.equal((await feed.prices(NOON, NOON + 2 * DAY)).length, 68);
  assert.deepEqual(brief((await feed.fetch(at(0), at(60), "standingCharges")).prices), [[0, 60, 0.48]]);
  const outgoing = testFeed("octopus", { tariff: OUTGOING, url: octopus.url }, { direction: "export" });
  assert.deepEqual(brief(await outgoing.prices(at(0), at(30))), [[0, 30, 0.15]]);
});

Deno.test("paging stops at another host, a circle, a fault or 20 pages, and keeps what came", async () => {
  await using other = await standIn("octopus");
  await using service = await standIn("octopus");
  const page = (next) => ({ body: { next, results: [rate(0, 30, 20)] } });
  const answers = [
    [() => page(`${other.url}/?page=2`), 1],
    [() => page(`${service.url}/?page=2`), 2],
    [({ url }) => url.searchParams.has("page") ? { status: 500 } : page(`${service.url}/?page=2`), 2],
    [() => page(`${service.url}/?page=${service.requests.length}`), 20],
  ];
  for (const [answer, requests] of answers) {
    Object.assign(service, { answer, requests: [] });
    assert.deepEqual([await service.read(), service.requests.length], [[[0, 30, 0.2]], requests]);
  }
  assert.deepEqual(other.requests, []);
});

Deno.test("Octopus's long and open rows are cut to the span, for one way of paying", async () => {
  const results = [
    rate(60, null, 33, { payment_method: "NON_DIRECT_DEBIT" }),
    rate(60, null, 30, { payment_method: "DIRECT_DEBIT" }),
    rate(-99_999, null, 25),
  ];
  await using service = await standIn("octopus", { results });
  assert.deepEqual(await service.read(), [[-720, 60, 0.25], [60, 1440, 0.3]]);
  assert.deepEqual((await service.read({ payment_method: "NON_DIRECT_DEBIT" }))[1], [60, 1440, 0.33]);
});

Deno.test("among half hours, a row with no end or no offset is dropped", async () => {
  const noOffset = rate(90, 120, 9, { valid_from: "2026-06-21T13:30:00" });
  const results = [rate(120, null, 9), noOffset, rate(60, 90, 3), rate(30, 60, 2), rate(0, 30, 1)];
  await using service = await standIn("octopus", { results });
  assert.deepEqual(await service.read(), [[0, 30, 0.01], [30, 60, 0.02], [60, 90, 0.03]]);
});

Deno.test("an Octopus tariff that is the wrong way round, Economy 7 or unknown is refused", async () => {
  await using service = await standIn("octopus", { results: [rate(0, 30, 21, { value_exc_vat: 20 })] });
  const refuses = (tariff, direction, words) => assert.throws(() => service.feed({ tariff }, { direction }), words);
  refuses(OUTGOING, "import", /is an export tariff. Give the code of your import tariff/);
  refuses("E-1R-FLUX-EXPORT-23-02-14-C", "import", BadOption);
  refuses(AGILE, "export", /is an import tariff/);
  refuses("E-2R-VAR-22-11-01-C", "import", /Economy 7/);
  refuses("AGILE-24-10-01", "import", /region's letter/);
  const newProduct = { tariff: "e-1r-snug-24-11-07-c" };
  assert.deepEqual(await service.read(newProduct), [[0, 30, 0.21]]);
  await assert.rejects(service.read(newProduct, { direction: "export" }), /carries VAT, so it is an import tariff/);
  service.answer = () => ({ status: 404 });
  await assert.rejects(service.read(), /Octopus has no tariff E-1R-AGILE-24-10-01-C. Check tariff/);
});

Deno.test("a row with only a start never stretches over a hole, and the last is as long as its day's", async () => {
  // Midnight CET is at 600. Hours give way to quarters there.
  const reply = chart([360, 420, 540, 600, 615, 660, 720], [1, null, 3, 4, 5, 6, 7].map((it) => it && it * 100));
  await using service = await standIn("energy-charts", reply);
  const lengths = (await service.read()).map(([from, to]) => [from, to - from]);
  assert.deepEqual(lengths, [[360, 60], [540, 60], [600, 15], [615, 15], [660, 15], [720, 15]]);
  assert.deepEqual(["bzn", "start", "end"].flatMap(service.asked), ["DE-LU", "2026-06-21", "2026-06-22"]);
  service.answer = () => ({ status: 400 });
  await assert.rejects(service.read(), /Check zone/);
});

Deno.test("aWATTar is told the country, and both ends of a 25-hour day", async () => {
  await using service = await standIn("awattar");
  await service.feed().prices("2025-10-25T22:00Z", "2025-10-26T23:00Z");
  assert.deepEqual(["start", "end"].flatMap(service.asked), ["1761429600000", "1761519600000"]);
  assert.throws(() => testFeed("awattar", {}), { key: "zone" });
});

Deno.test("Nord Pool is asked for each CET day that a span touches", async () => {
  await using service = await standIn("nordpool");
  await service.feed().prices("2025-10-26T00:00+03:00", "2025-10-27T00:00+02:00");
  await service.feed().prices("2025-03-30T00:00+01:00", "2025-03-31T00:00+02:00");
  assert.deepEqual(service.asked("date"), ["2025-10-25", "2025-10-26", "2025-03-30"]);
});

Deno.test("a Nord Pool day is an estimate until it is final, and is bounded in its own currency", async () => {
  await using service = await standIn("nordpool", poolDay(30_000, { state: "Preliminary", currency: "SEK" }));
  assert.deepEqual(await service.feed({ currency: "sek" }).fetch(...AROUND_NOON), {
    prices: [{ from: at(0), to: at(15), price: 30, isEstimate: true }],
    currency: "SEK",
  });
});

Deno.test("one Tibber request serves import and export until tomorrow is due", async () => {
  await using service = await standIn("tibber", account(home("a", [570, 585])));
  const clock = new FakeClock(NOON - 6 * HOUR);
  const both = () => Promise.all(["import", "export"].map((direction) => service.read({}, { clock, direction })));
  assert.deepEqual((await both()).map((it) => it[1]), [[585, 600, 2], [585, 600, 1]]);
  clock.stride(5 * HOUR);
  await both();
  assert.deepEqual(service.requests.map((it) => it.headers.authorization), [`Bearer ${TOKEN}`]);
  assert.match(JSON.parse(service.requests[0].body).query, /resolution: QUARTER_HOURLY/);
  clock.stride(HOUR);
  await both();
  assert.equal(service.requests.length, 2);
});

Deno.test("of several Tibber homes, the owner chooses", async () => {
  await using service = await standIn("tibber", account(home("old", null), home("a", [0], 2), home("b", [0], 3)));
  await assert.rejects(service.read(), /several homes. Set home to a or b/);
  await assert.rejects(service.read({ home: "old" }), /no subscription for that home/);
  assert.deepEqual(await service.read({ home: "b" }), [[0, 15, 3]]);
  service.answer = () => ({ body: { errors: [{}], ...account(home("old", null), home("a", [0])) } });
  assert.deepEqual(await service.read(), [[0, 15, 2]]);
});

Deno.test("Tibber's errors count whatever the status, and it is asked again later", async () => {
  await using service = await standIn("tibber");
  const clock = new FakeClock();
  const errors = [[200, "UNAUTHENTICATED", /Check token/], [400, "UNAUTHENTICATED", /Check token/], [
    200,
    "X",
    /an error/,
  ]];
  for (const [status, code, message] of errors) {
    service.answer = () => ({ status, body: { data: null, errors: [{ message: TOKEN, extensions: { code } }] } });
    await assert.rejects(service.read({}, { clock }), (error) => message.test(error) && !`${error}`.includes(TOKEN));
    clock.stride(20 * MINUTE);
  }
});

Deno.test("Amber's prices meet with no gap, and only settled ones are firm", async () => {
  const general = [
    interval("Actual", 0, 10),
    interval("Current", 5, 20, { estimate: false }),
    interval("Forecast", 10, 30),
  ];
  const feedIn = [
    interval("Actual", 0, 2),
    interval("Current", 5, -15, { estimate: true }),
    interval("Forecast", 10, 0),
  ];
  await using service = await standIn("amber", [
    ...feedIn.map((it) => ({ ...it, channelType: "feedIn" })),
    interval("Current", 5, 7, { channelType: "controlledLoad" }),
    ...general,
  ]);
  const read = async (direction) => {
    const prices = await service.feed({}, { direction }).prices(...AROUND_NOON);
    return [brief(prices), prices.map((it) => it.isEstimate ?? false)];
  };
  assert.deepEqual(await read("import"), [[[-5, 0, 0.1], [0, 5, 0.2], [5, 10, 0.3]], [false, false, true]]);
  assert.deepEqual(await read("export"), [[[-5, 0, -0.02], [0, 5, 0.15], [5, 10, 0]], [false, true, true]]);
});

Deno.test("an Amber site with no feed-in has no export price, and the owner is told", async () => {
  await using service = await standIn("amber");
  const feed = service.feed({}, { direction: "export" });
  assert.deepEqual(await feed.prices(...AROUND_NOON), []);
  assert.match(feed.alerts["feed-in"], /Give a fixed price for export/);
});

Deno.test("a spike counts only when it is current", async () => {
  await using service = await standIn("amber", [
    interval("Current", 5, 2100, { spikeStatus: "spike" }),
    interval("Forecast", 10, 2100, { spikeStatus: "potential", advancedPrice: { predicted: 45 } }),
    interval("Forecast", 15, 250, { spikeStatus: "potential" }),
    interval("Forecast", 20, 2100),
  ]);
  assert.deepEqual(await service.read(), [[0, 5, 21], [5, 10, 0.45]]);
});

Deno.test("Amber's one open site is found once, and old days are asked for by the market's date", async () => {
  await using service = await standIn("amber");
  const sites = [{ id: "OLD", status: "closed" }, { id: "B2", nmi: "41", status: "active" }];
  service.answer = ({ url }) => ({ body: url.pathname === "/v1/sites" ? sites : [] });
  const feed = service.feed({ site: undefined });
  await feed.prices(at(-10), at(60));
  await feed.prices("2026-06-01T14:00Z", "2026-06-03T14:00Z");
  assert.deepEqual(service.requests.map(({ url }) => url.pathname + url.search), [
    "/v1/sites",
    "/v1/sites/B2/prices/current?previous=2&next=12",
    "/v1/sites/B2/prices?startDate=2026-06-02&endDate=2026-06-03",
  ]);
  sites.push({ id: "C3", status: "active" });
  await assert.rejects(service.read({ site: undefined }), /Set site to B2 \(NMI 41\) or C3/);
});

Deno.test("a damaged reply gives sound prices or words for the owner", async () => {
  for (const [name, [, reply]] of Object.entries(SOURCES)) {
    await using service = await standIn(name);
    const good = JSON.stringify(reply);
    assert.equal((await service.read())[0][2], 0.2);
    const values = [...good.matchAll(/(?<=[:[])("[^"]*"|[\d.]+)/g)];
    const withValueChanged = fc.tuple(fc.constantFrom(...values), fc.constantFrom("null", "1e300", "-1", '"x"', "[]"))
      .map(([old, value]) => good.slice(0, old.index) + value + good.slice(old.index + old[0].length));
    const holds = fc.asyncProperty(fc.oneof(damagedText(good), withValueChanged), async (body) => {
      service.answer = () => ({ body });
      const prices = await service.feed().prices(at(0), at(60)).catch((error) => {
        assert.ok(error instanceof DeviceError, error);
        return [];
      });
      let end = at(0);
      for (const { from, to, price } of prices) {
        assert.ok(from >= end && to > from && to <= at(60) && Math.abs(price) < 100);
        end = to;
      }
    });
    await fc.assert(holds, { seed: 17, numRuns: 30 });
  }
});

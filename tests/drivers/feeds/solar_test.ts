import assert from "node:assert/strict";
import * as fc from "fast-check";
import { checkForecast } from "../../../config/forecast.ts";
import { DeviceError } from "../../../drivers/driver.ts";
import { Refused, TryLater } from "../../../drivers/feed.ts";
import { OpenMeteoSimulator } from "../../../drivers/feeds/solar/simulator.ts";
import { DAY, HOUR, iso, MINUTE } from "../../../energy/time.ts";
import { near } from "../../support/assert.ts";
import { FakeClock, NOON } from "../../support/clock.ts";
import { simulated } from "../../support/hub.ts";
import { webService } from "../../support/price_feed.ts";
import { feedHost, OXFORD, ROOF, solarFeed } from "../../support/solar_feed.ts";

const hourEnd = (index) => NOON + (index + 1) * HOUR;
const BODIES = {
  "open-meteo": (values) => ({
    hourly: { time: values.map((_, i) => hourEnd(i) / 1000), global_tilted_irradiance: values },
  }),
  "forecast-solar": (values) => ({
    result: { watt_hours_period: Object.fromEntries([0, ...values].map((wh, i) => [iso(hourEnd(i - 1)), wh])) },
  }),
  solcast: (values) => ({
    forecasts: values.map((kW, i) => ({ pv_estimate: kW, period_end: iso(hourEnd(i)), period: "PT60M" })),
  }),
};
const failureOf = (feed, host = feedHost()) =>
  feed.fetch(host).then(() => assert.fail("it gave a forecast"), (it) => it);
const TWO_ROOFS = { roofs: [{ ...ROOF, facing: "east" }, { peak: "2500W", tilt: 20, facing: 270 }] };

Deno.test("Open-Meteo's light becomes power, less heat and losses, in the hour that it fell in", async () => {
  const host = feedHost();
  const light = (time) => time >= NOON && time < NOON + HOUR ? 800 : time >= NOON + DAY ? undefined : 0;
  await using service = await simulated(OpenMeteoSimulator.start(host.clock, light));
  service.airC = 20;
  const slots = await solarFeed("open-meteo", service).fetch(host);
  const [lit, ...others] = slots.filter(({ watts }) => watts > 0);
  assert.deepEqual([lit.from, lit.to, others], [NOON, NOON + HOUR, []]);
  near(lit.watts, 4 * 800 * (1 - 0.004 * (20 + 0.0342 * 800 - 25)) * 0.9);
  assert.equal(slots.at(-1).to, NOON + DAY, "a null is unknown");
});

Deno.test("each roof is a request, with its compass bearing turned into an angle from south", async () => {
  await using service = await webService(() => ({ body: BODIES["open-meteo"]([500]) }));
  await solarFeed("open-meteo", service, TWO_ROOFS).fetch(feedHost());
  assert.deepEqual(service.requests.map(({ url }) => /tilt=.*azimuth=[-\d]+/.exec(url.search)[0]).sort(), [
    "tilt=20&azimuth=90",
    "tilt=35&azimuth=-90",
  ]);
  service.requests = [];
  service.answer = ({ url }) => ({
    body: BODIES["forecast-solar"](url.pathname.endsWith("/4") ? [900, 800] : [300, null]),
  });
  const slots = await solarFeed("forecast-solar", service, { ...TWO_ROOFS, api_key: "KEY123" }).fetch(feedHost());
  assert.deepEqual(service.requests.map(({ url }) => url.pathname + url.search).sort(), [
    "/KEY123/estimate/51.75/-1.26/20/90/2.5?time=utc",
    "/KEY123/estimate/51.75/-1.26/35/-90/4?time=utc",
  ]);
  assert.deepEqual(slots, [{ from: NOON, to: NOON + HOUR, watts: 1200 }], "an hour that one roof lacks is unknown");

  service.answer = ({ url }) =>
    url.pathname.endsWith("/4") ? { body: BODIES["forecast-solar"]([900]) } : { status: 500 };
  assert.match((await failureOf(solarFeed("forecast-solar", service, TWO_ROOFS))).message, /HTTP 500/);
});

Deno.test("absurd values are dropped and said once, and a reply in the wrong unit is refused whole", async () => {
  await using service = await webService(() => ({ body: BODIES["forecast-solar"]([900, -5, 60_000, 700]) }));
  const [feed, host] = [solarFeed("forecast-solar", service), feedHost()];
  await feed.fetch(host);
  assert.deepEqual((await feed.fetch(host)).map(({ watts }) => watts), [900, 700]);
  assert.equal(host.notes.length, 1);
  assert.match(host.notes[0], /left out 2 of the values/);

  for (
    const [source, values, message] of [
      ["forecast-solar", [0, 0.4, 3.2, 1.1], /thousand times too small/],
      ["open-meteo", [0, 0.1, 0.8, 0.3], /thousand times too small/],
      ["open-meteo", [0, 7000, 8000], /cannot make/],
      ["solcast", [0, 38, 1500, 2848], /cannot make/],
      ["solcast", [null], /no values/],
    ]
  ) {
    service.answer = () => ({ body: BODIES[source](values) });
    assert.match((await failureOf(solarFeed(source, service))).message, message);
  }
  service.answer = () => ({ body: BODIES["open-meteo"]([...Array(22).fill(0), 1, 1]) });
  assert.equal((await solarFeed("open-meteo", service).fetch(host)).length, 24, "a polar twilight is no wrong unit");
});

Deno.test("a refused key or place says which setting to check, and never shows the key", async () => {
  await using service = await webService();
  for (
    const [source, reply, message] of [
      ["open-meteo", { status: 400, body: { error: true, reason: "Latitude must be in range" } }, /Check location/],
      ["forecast-solar", { status: 422 }, /Check location/],
      ["forecast-solar", { status: 401 }, /forecast.api_key/],
      ["solcast", { status: 401 }, /forecast.api_key/],
      ["solcast", { status: 404 }, /forecast.site/],
    ]
  ) {
    service.answer = () => reply;
    const error = await failureOf(solarFeed(source, service, source === "open-meteo" ? {} : { api_key: "a-secret" }));
    assert.ok(error instanceof Refused);
    assert.match(error.message, message);
    assert.doesNotMatch(error.message, /a-secret/);
  }
});

Deno.test("Forecast.Solar's retry-at is waited for, and an hour if it has passed", async () => {
  await using service = await webService();
  for (const [retryAt, until] of [["2026-06-21T14:48:00+02:00", NOON + 48 * MINUTE], ["2024-01-01", NOON + HOUR]]) {
    service.answer = () => ({ status: 429, body: { message: { ratelimit: { "retry-at": retryAt } } } });
    assert.equal((await failureOf(solarFeed("forecast-solar", service))).until, until);
  }
});

Deno.test("Solcast gets ten requests in a UTC day, however often the hub starts", async () => {
  await using service = await webService(({ headers: { authorization } }) =>
    authorization === "Bearer a-secret-key" ? { body: BODIES.solcast([1.5]) } : { status: 401 }
  );
  const host = feedHost();
  const restarted = () => solarFeed("solcast", service, { site: ["east", "west"] });
  for (let start = 0; start < 5; start++) assert.equal((await restarted().fetch(host))[0].watts, 3000);
  const { until } = await failureOf(restarted(), host);
  assert.equal(service.requests.length, 10);
  assert.ok(until > NOON + 12 * HOUR && until < NOON + 12.5 * HOUR);
  host.clock.jump(until - NOON);
  await restarted().fetch(host);
});

Deno.test("a busy Solcast is asked again soon, and one whose quota is spent is left until tomorrow", async () => {
  await using service = await webService(() => ({ status: 429 }));
  const [feed, host] = [solarFeed("solcast", service), feedHost()];
  const busy = await failureOf(feed, host);
  assert.ok(busy instanceof TryLater && busy.until <= NOON + 40 * MINUTE);
  service.answer = () => ({ status: 500 });
  assert.equal((await failureOf(feed, host)).until, feed.nextDue(NOON, "Europe/London"));
  service.answer = () => ({ status: 429, body: { response_status: { error_code: "TooManyRequests" } } });
  assert.ok((await failureOf(feed, host)).until > NOON + 12 * HOUR);
  await failureOf(feed, host);
  assert.equal(service.requests.length, 3);
});

Deno.test("Solcast's fetches are spread over the roof's daylight, within the quota and off the hour", () => {
  const sydney = { latitude: -33.9, longitude: 150 };
  const cases = [[["a"], sydney, "UTC", 10, 9], [["a", "b"], undefined, "Asia/Kathmandu", 5.75, 4]];
  for (const [site, location, zone, aheadHours, perDay] of cases) {
    const { feed } = checkForecast({ source: "solcast", api_key: "k", site }, location);
    const times = [];
    for (let time = feed.nextDue(NOON, zone); time < NOON + 7 * DAY; time = feed.nextDue(time, zone)) times.push(time);
    assert.equal(times.length, 7 * perDay);
    assert.ok(times.every((time) => Math.abs(time % HOUR / MINUTE - 30) <= 22));
    assert.ok(times.map((time) => (time / HOUR + aheadHours) % 24).every((hour) => hour >= 6 && hour <= 17.5));
  }
});

Deno.test("a mutated reply gives sound slots or an error for the owner", async () => {
  await using service = await webService();
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.constantFrom(..."0189-e"), fc.string())), { maxLength: 2 });
  const property = fc.asyncProperty(fc.constantFrom(...Object.keys(BODIES)), edits, async (source, changes) => {
    const edit = (text, [at, part]) => text.slice(0, at % text.length) + part + text.slice(at % text.length + 1);
    service.answer = () => ({ body: changes.reduce(edit, JSON.stringify(BODIES[source]([0, 20, 90, 30]))) });
    const slots = await solarFeed(source, service).fetch(feedHost(new FakeClock())).catch((error) => {
      assert.ok(error instanceof DeviceError, error);
      return [];
    });
    assert.ok(slots.every((it, i) => it.watts >= 0 && it.from < it.to && it.from >= (slots[i - 1]?.to ?? -Infinity)));
  });
  await fc.assert(property, { seed: 1, numRuns: 80 });
});

const configured = (keys, location = OXFORD) =>
  checkForecast({ source: "open-meteo", roofs: [ROOF], ...keys }, location);
const facing = (bearing, location) => configured({ roofs: [{ ...ROOF, facing: bearing }] }, location);

Deno.test("a roof faces a compass bearing or word, and another program's angle is refused or doubted", () => {
  for (const word of ["SW", "south-west", "South West"]) assert.equal(facing(word).identity, facing(225).identity);
  assert.throws(() => facing(-45), /facing must be a compass bearing.*negative angle/);
  assert.match(facing(0).warnings[0], /Some programs call south 0/);
  assert.match(facing(180, { latitude: -34, longitude: 151 }).warnings[0], /away from the midday sun/);
  for (const sound of [facing(90), facing("west"), facing("N", { latitude: -34, longitude: 151 })]) {
    assert.deepEqual(sound.warnings, []);
  }
});

Deno.test("a forecast's settings say what is missing or mistyped", () => {
  assert.equal(checkForecast(undefined, OXFORD), undefined);
  assert.throws(() => checkForecast(undefined, { latitude: 151, longitude: 0 }), /location.latitude must be/);
  assert.throws(() => checkForecast({ source: "open-meteo", roofs: ROOF }), /location is missing/);
  assert.throws(() => configured({ roofs: undefined }), /forecast.roofs is missing/);
  assert.throws(() => configured({ source: "openmeteo" }), /Did you mean open-meteo/);
  assert.throws(() => configured({ roofs: [{ ...ROOF, peak: 4 }] }), /peak must be.*with its unit/);
  assert.throws(() => configured({ max_pwer: "3kW" }), /Did you mean max_power/);
  assert.throws(() => configured({ source: "solcast", site: "a" }), /api_key is missing/);
});

Deno.test("other roofs are another forecast, and another key is not", () => {
  assert.notEqual(facing(170).identity, facing(180).identity);
  const [free, paid] = [undefined, "a-secret"].map((key) => configured({ source: "forecast-solar", api_key: key }));
  assert.equal(free.identity, paid.identity);
  assert.notEqual(free.fingerprint, paid.fingerprint);
  assert.notEqual(free.identity, configured().identity);
});

import assert from "node:assert/strict";
import { abbVsn } from "../../drivers/devices/abb_vsn/definition.ts";
import { screen } from "../../energy/fields.ts";
import { near } from "../support/assert.ts";
import { canned } from "../support/canned.ts";
import { FakeClock } from "../support/clock.ts";
import { testLink } from "../support/link.ts";
import { json, list, text } from "./samples.ts";

const expectedOf = (name) => json("abb-vsn/expected.json").files[name];

/** The stored name of each expected value, where that differs. */
const STRING = { ac_w: "solar_w", ac_total_wh: "solar_total_wh", pv_dc_w: "pv_w", soc_pct: "battery_pct" };
const HYBRID = { pv_dc_w: "solar_w", pv_dc_total_wh: "solar_total_wh", soc_pct: "battery_pct" };

/** The live data of the logger that each history came from. */
const LIVE = {
  "react2-feeds-discharge.json": "react2-livedata-export.json",
  "vsn300-feeds-empty.json": "vsn300-livedata-1phase.json",
  "vsn300-feeds-false-zero.json": "vsn300-livedata-1phase.json",
  "vsn300-feeds-wrong-year.json": "vsn300-livedata-3phase.json",
};

function check(name, fields, expected) {
  for (const [key, value] of Object.entries(expected).filter(([key]) => /_(w|wh|pct)$/.test(key))) {
    const actual = fields[(name.startsWith("react2") ? HYBRID : STRING)[key] ?? key];
    if (value === null) assert.equal(actual, undefined, key);
    else near(actual, value, 0.01);
  }
}

/** Polls a logger that serves these files, a moment after its live data was captured and a day into an outage. */
async function poll(live, feeds = "vsn300-feeds-empty.json") {
  const files = { "/v1/livedata": live, "/v1/feeds": feeds };
  await using logger = await canned(({ pathname }) => files[pathname] && text(`abb-vsn/${files[pathname]}`));
  const clock = new FakeClock(Date.parse(expectedOf(live).timestamp) + 5000);
  const since = clock.now() - 86_400_000;
  const link = testLink(abbVsn, { url: logger.url }, { clock, stored: { solar_w: since, grid_w: since } });
  await link.poll();
  return link;
}

for (const name of list("abb-vsn", /livedata/)) {
  Deno.test(`abb-vsn: ${name} gives its expected values`, async () => {
    const { ac_today_wh, ...expected } = expectedOf(name);
    const link = await poll(name);
    check(name, link.latest, expected);
    const details = {
      id: expected.inverter_id,
      timestamp: expected.timestamp,
      state: expected.global_state,
      todayWh: ac_today_wh ?? undefined,
    };
    assert.deepEqual(abbVsn.decode(text(`abb-vsn/${name}`)), [{ fields: link.latest, details }]);
    assert.deepEqual([link.units, link.alerts, link.counts], [{}, {}, {}]);
  });
}

for (const name of list("abb-vsn", /feeds/)) {
  Deno.test(`abb-vsn: ${name} gives its expected values`, async () => {
    const rows = expectedOf(name).rows_oldest_first;
    const { past, clock, counts } = await poll(LIVE[name], name);
    const decoded = abbVsn.decode(text(`abb-vsn/${name}`), clock.now());
    const times = rows.map(({ local_time }) => Date.parse(local_time + expectedOf(LIVE[name]).timestamp.slice(-5)));
    assert.deepEqual([[...new Set(past.map(({ time }) => time))], decoded.length], [times, rows.length]);
    assert.deepEqual(counts, name.includes("wrong-year") ? { bad_times: 10 } : {});
    rows.forEach((row, i) => {
      const parts = past.filter(({ time }) => time === times[i]).map(({ values }) => screen(values).fields);
      check(name, Object.assign({}, ...parts), row);
      check(name, decoded[i].fields, row);
    });
  });
}

for (const name of list("abb-vsn", /status/)) {
  Deno.test(`abb-vsn: ${name} gives its expected values`, () => {
    const { logger, firmware, inverter_model, inverter_id } = expectedOf(name);
    const facts = Object.values(abbVsn.decode(text(`abb-vsn/${name}`))[0].details);
    assert.deepEqual(facts.map((it) => it ?? null), [logger, firmware, inverter_model, inverter_id]);
  });
}

import assert from "node:assert/strict";
import { buckets, parseTime } from "../../../energy/calendar/calendar.ts";
import { formatDuration, parseDuration } from "../../../energy/time.ts";

function hours(from, to, step, zone) {
  const span = { from: parseTime(from, zone) / 60_000, to: parseTime(to, zone) / 60_000 };
  return [...buckets(span, step, zone)].map((it) => (it.to - it.from) / 60);
}

Deno.test("days and months are local, across clock changes", () => {
  assert.deepEqual(hours("2026-03-28", "2026-03-31", "1d", "Europe/London"), [24, 23, 24]);
  assert.deepEqual(hours("2026-10-24", "2026-10-27", "1d", "Europe/London"), [24, 25, 24]);
  assert.deepEqual(hours("2026-02-01", "2026-04-01", "1mo", "Europe/London"), [28 * 24, 31 * 24 - 1]);
  assert.deepEqual(hours("2026-09-05", "2026-09-08", "1d", "America/Santiago"), [24, 23, 24], "a day with no midnight");
  assert.deepEqual(hours("2026-01-01T00:00Z", "2026-01-01T02:00Z", "1h", "Asia/Kolkata"), [0.5, 1, 0.5]);
});

Deno.test("times are ISO 8601, and local without an offset", () => {
  const read = (text) => parseTime(text, "Europe/London");
  for (
    const text of [
      "2026-06-21",
      "2026-06-21T00:00",
      "2026-06-21 00:00:00",
      "2026-06-20T23:00Z",
      "2026-06-21T01:00:00+02:00",
      "2026-06-21T01:00:00 02:00",
    ]
  ) {
    assert.equal(read(text), Date.UTC(2026, 5, 20, 23), text);
  }
  for (const text of ["", "today", "21/06/2026", "2026-02-30", "2026-06-21T25:00"]) {
    assert.equal(read(text), undefined, text);
  }
});

Deno.test("a duration needs its unit", () => {
  assert.deepEqual(["30s", "1.5h", "1h 30m", "5min", "250ms", "0"].map(parseDuration), [
    30_000,
    5_400_000,
    5_400_000,
    300_000,
    250,
    0,
  ]);
  for (const text of ["30", "-1s", "", "1 week"]) assert.equal(parseDuration(text), undefined);
  assert.deepEqual([0, 90_500].map(formatDuration), ["0s", "1m30s500ms"]);
});

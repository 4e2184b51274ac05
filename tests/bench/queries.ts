import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { freeAddress, startServer } from "../interop/http_servers.ts";
import { influxIn } from "../interop/influxdb.ts";
import { tempFolder } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";
import { days, ENV, FIELDS, tenYears } from "./data.ts";
import { quantile, report, timed } from "./measure.ts";

const FOUR = FIELDS.slice(0, 4);
const text = async (url, init) => {
  const reply = await fetch(url, init);
  assert.ok(reply.ok, url);
  return await reply.text();
};

/** The median time of a query, once it is warm. `points` counts a reply's values, so that an empty one cannot win. */
async function medianMs(url, points, least) {
  assert.ok(points(JSON.parse(await text(url))) >= least, `too few values from ${url}`);
  const times = [];
  for (const end = Date.now() + 3000; times.length < 7 || (Date.now() < end && times.length < 200);) {
    times.push(await timed(() => text(url)));
  }
  return quantile(times, 0.5);
}

async function load(url, years) {
  const line = ([time, ...values]) => `bench ${FIELDS.map((name, i) => `${name}=${values[i]}`)} ${time}`;
  for (const rows of days(years)) await text(url, { method: "POST", body: rows.map(line).join("\n") });
}

/** A tariff with dates prices the stored years, whatever an earlier run gave them. The last stays for the other parts. */
async function money(folder, serve) {
  const priced = ({ series }) => series.cost.filter((it) => it !== null).length;
  for (const [what, prices] of [["two prices", '{ "00:30": 0.08, "05:30": 0.28 }'], ["one price", "0.28"]]) {
    Deno.writeTextFileSync(`${folder}/money.yaml`, `tariff: { from: 2016-01-01, import: ${prices}, export: 0.15 }`);
    await using hub = await spawnHub(folder, [...serve, "--config", "money.yaml"], ENV);
    const url = `${hub.url}/api/energy?from=2025-01-01&to=2026-01-01&step=1d`;
    report(`a year by day with money, at ${what}`, await medianMs(url, priced, 365), "ms");
  }
}

export async function queries(folder) {
  const starts = [];
  const serve = await tenYears(folder);
  for (let i = 0; i < 5; i++) {
    let hub;
    starts.push(await timed(async () => await (hub = await spawnHub(folder, serve, ENV)).get("/api/live")));
    await hub.stop("SIGTERM");
  }
  report("start with ten years stored, until the first reply", quantile(starts, 0.5) / 1000, "s");
  await money(folder, serve);

  const [address, isNew] = [await freeAddress(), !existsSync(`${folder}/victoria`)];
  const flags = [
    `-httpListenAddr=${address}`,
    `-storageDataPath=${folder}/victoria`,
    "-retentionPeriod=20y",
    "-search.disableCache",
  ];
  await using victoria = await startServer("victoria-metrics", flags, `http://${address}/health`);
  if (isNew) {
    await load(`http://${address}/write?precision=s`, 10);
    await text(`http://${address}/internal/force_flush`);
    await text(`http://${address}/internal/force_merge`);
    await new Promise((resolve) => setTimeout(resolve, 30_000));
  }
  await using hub = await spawnHub(folder, serve, ENV);
  for (
    const [what, from, to, step, window, count] of [
      ["a year by day", "2025-01-01", "2026-01-01", "1d", "1d", 365],
      ["ten years by month", "2016-01-01", "2026-01-01", "1mo", "730h", 120],
      ["one day by minute", "2025-06-21", "2025-06-22", "1m", "1m", 1440],
    ]
  ) {
    const ours = `${hub.url}/api/readings?from=${from}&to=${to}&step=${step}&fields=${FOUR.map((it) => `bench.${it}`)}`;
    const query = `avg_over_time({__name__=~"bench_(${FOUR.join("|")})"}[${window}])`;
    const theirs = `http://${address}/api/v1/query_range?${new URLSearchParams({
      query,
      start: `${from}T00:00:00Z`,
      end: `${to}T00:00:00Z`,
      step: window,
    })}`;
    const known = ({ series }) => Object.values(series).flat().filter((it) => it !== null).length;
    report(`${what}, 4 fields: the hub`, await medianMs(ours, known, 4 * count), "ms");
    report(
      "  VictoriaMetrics",
      await medianMs(theirs, ({ data }) => data.result.flatMap((it) => it.values).length, 4 * count),
      "ms",
    );
  }
  await victoria.stop("SIGTERM");

  using scratch = tempFolder();
  const { start, addUser, query, keys: { url, username: u, password: p } } = await influxIn(scratch);
  await using _influx = await start();
  await addUser().then(() => query("create database wattshed"));
  await load(`${url}/write?${new URLSearchParams({ db: "wattshed", precision: "s", u, p })}`, 1);
  const q = `select ${
    FOUR.map((it) => `mean(${it})`)
  } from bench where time >= '2025-01-01' and time < '2026-01-01' group by time(1d)`;
  const count = ({ results }) => results[0].series[0].values.length * 4;
  report(
    "a year by day, 4 fields: InfluxDB, holding that year",
    await medianMs(`${url}/query?${new URLSearchParams({ db: "wattshed", q, u, p })}`, count, 4 * 365),
    "ms",
  );
}

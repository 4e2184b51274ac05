import assert from "node:assert/strict";
import { until } from "../support/clock.ts";
import { tempFolder } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";

const START = Date.parse("2024-01-01T00:00Z");

Deno.test("after kill -9 in a stream of posts, every acknowledged reading is there, once", async () => {
  using folder = tempFolder();
  const acknowledged = [];
  let sent = 0;
  for (const killAt of [150, 500, 900]) {
    await using hub = await spawnHub(folder.path);
    const post = async () => {
      const minute = sent++;
      const body = JSON.stringify({ time: START + minute * 60_000, solar_wh: minute + 1 });
      const reply = await fetch(`${hub.url}/api/readings/meter`, { method: "POST", body });
      if (reply.ok) acknowledged.push(minute);
      await reply.text();
    };
    const untilKilled = async (work) => {
      while (await work().then(() => true, () => false));
    };
    // The reader keeps folding under way, so that the kill can land in the middle of that too.
    const streams = [...Array(8).fill(post), () => hub.get("/api/energy?from=2024-01-01")].map(untilKilled);
    await until("enough are acknowledged", () => acknowledged.length >= killAt);
    assert.equal((await hub.stop("SIGKILL")).signal, "SIGKILL");
    await Promise.all(streams);
  }

  await using hub = await spawnHub(folder.path);
  const range = `from=2024-01-01T00:00Z&to=${new Date(START + sent * 60_000).toISOString()}`;
  const { series } = await hub.get(`/api/readings?${range}&step=1m&fields=meter.solar_wh,house.solar_wh`);
  assert.deepEqual(acknowledged.filter((minute) => series["meter.solar_wh"][minute] !== minute + 1), []);
  assert.deepEqual(series["house.solar_wh"], series["meter.solar_wh"]);
});

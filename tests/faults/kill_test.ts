import assert from "node:assert/strict";
import { sql } from "kysely";
import { systemClock } from "../../actors/runtime/clock.ts";
import { openForReading } from "../../db/open.ts";
import { pause } from "../../energy/time.ts";
import { tempFolder } from "../support/hub.ts";
import { spawnCli, spawnHub } from "../support/process.ts";
import { seeded } from "../support/simulation.ts";

const START = Date.parse("2024-01-01T00:00Z");

Deno.test("after kill -9 at 200 random moments, every acknowledged reading is there once, and the file is sound", async () => {
  using folder = tempFolder();
  const random = seeded(9);
  const acknowledged = [];
  let sent = 0;
  for (let kills = 0; kills < 200; kills++) {
    // One in ten comes during the start, the very first start included.
    if (kills % 10 === 0) {
      const child = spawnCli(["serve", "--host", "127.0.0.1", "--port", "0"], folder.path);
      await pause(systemClock, 250 + 400 * random());
      child.kill("SIGKILL");
      assert.equal((await child.output()).signal, "SIGKILL");
      continue;
    }
    await using hub = await spawnHub(folder.path);
    const post = async () => {
      const minute = sent++;
      const body = JSON.stringify({
        time: START + minute * 60_000,
        solar_wh: minute + 1,
        [`extra${minute >> 9}_w`]: 1,
      });
      const reply = await fetch(`${hub.url}/api/readings/meter`, { method: "POST", body });
      if (reply.ok) acknowledged.push(minute);
      await reply.text();
    };
    const untilKilled = async (work) => {
      while (await work().then(() => true, () => false));
    };
    // The reader keeps folding under way, so that the kill can land in the middle of that too.
    const streams = [...Array(8).fill(post), () => hub.get("/api/energy?from=2024-01-01")].map(untilKilled);
    await pause(systemClock, 300 * random());
    assert.equal((await hub.stop("SIGKILL")).signal, "SIGKILL");
    await Promise.all(streams);
  }

  await using hub = await spawnHub(folder.path);
  const range = `from=2024-01-01T00:00Z&to=${new Date(START + sent * 60_000).toISOString()}`;
  const { series } = await hub.get(`/api/readings?${range}&step=1m&fields=meter.solar_wh,house.solar_wh`);
  assert.ok(acknowledged.length > 1000);
  assert.deepEqual(acknowledged.filter((minute) => series["meter.solar_wh"][minute] !== minute + 1), []);
  const sum = series["meter.solar_wh"].reduce((total, wh) => total + wh);
  assert.equal((await hub.get(`/api/energy?${range}`)).solar_wh, sum);
  using db = openForReading(`${folder.path}/data`);
  assert.deepEqual(db.all(sql`pragma integrity_check`).map((row) => row.integrity_check), ["ok"]);
});

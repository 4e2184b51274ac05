import assert from "node:assert/strict";
import { until } from "../support/clock.ts";
import { desk, ENV } from "../support/desk.ts";
import { table } from "../support/import.ts";
import { spawnCli } from "../support/process.ts";

Deno.test("an import that is killed half way and run again ends with the same data", async () => {
  const cells = (i) => [i % 3000, 500 - i % 1700, 7e6 + 20 * i, i % 4].join();
  using it = desk({
    "big.csv": table("solar_w,grid_w,solar_total_wh,energy_wh", "2025-01-01T00:00Z", 60, 60_000, cells),
  });
  const child = spawnCli(["import", "big.csv", "--data", "killed"], it.path, ENV);
  const written = () => Deno.stat(`${it.path}/killed/wattshed.db-wal`).then(({ size }) => size, () => 0);
  await until("it is well under way", async () => await written() > 1e6);
  child.kill("SIGKILL");
  assert.equal((await child.output()).signal, "SIGKILL");
  await Promise.all([it.run("import big.csv --data killed"), it.run("import big.csv --data whole")]);
  for (const step of ["1m", "1d"]) {
    const [killed, whole] = await Promise.all(
      ["killed", "whole"].map((data) => it.run(`export --data ${data} --step ${step}`)),
    );
    assert.ok(killed.stdout === whole.stdout && whole.stdout.length > 2000);
  }
});

import assert from "node:assert/strict";
import { LuxpowerSimulator } from "../../drivers/devices/luxpower/simulator.ts";
import { simulated, tempFolder } from "../support/hub.ts";
import { configFor, writesTo } from "../support/luxpower.ts";
import { cli, spawnHub } from "../support/process.ts";

for (const running of [false, true]) {
  Deno.test(`settings and registers work ${running ? "through a running hub" : "with no hub"}`, async () => {
    using folder = tempFolder();
    await using unit = await simulated(LuxpowerSimulator.start());
    await using other = await simulated(LuxpowerSimulator.start());
    const locked = configFor(other).split("\n")[2].replace("lux:", "locked:");
    Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, configFor(unit, { allow_writes: true }) + locked);
    await using _hub = running ? await spawnHub(folder.path) : undefined;
    const run = (line) => cli(line.split(" "), folder.path);

    assert.match((await run("settings lux ac_charge_slot_1 23:30-5:00")).stdout, /^ac_charge_slot_1 {2}23:30-05:00 /);
    assert.match((await run("settings lux")).stdout, /^ac_charge +false .*\nac_charge_slot_1 +23:30-05:00 /s);
    assert.equal((await run("registers lux 0x44 2")).stdout, "   68   7703  0x1e17\n   69      5  0x0005\n");
    for (
      const [line, problem] of [
        ["settings lux discharge_cutoff_pct 5", "The value must be a whole number from 10 to 90."],
        ["settings locked ac_charge true", "Writes to locked are off. Set devices.locked.allow_writes to true first."],
      ]
    ) assert.deepEqual(await run(line), { code: 1, stdout: "", stderr: `wattshed: ${problem}\n` });
    assert.deepEqual([writesTo(unit), writesTo(other)], [[[68, 0x1e17], [69, 5]], []]);
    assert.equal(unit.connections, running ? 1 : 4, "a running hub's one connection is used");
  });
}

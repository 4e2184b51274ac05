import assert from "node:assert/strict";
import { ruleOptions, toRule } from "../../config/rules.ts";
import { Replay } from "../../energy/diverter/replay.ts";
import { list, text } from "./samples.ts";

Deno.test("the default rule reaches 0.90 of the optimum on the recorded days, with at most 35 switches a day", () => {
  const days = list("house-days", /\.csv$/);
  const shares = [1000, 2000, 3000].map((watts) => {
    const replay = new Replay([toRule(ruleOptions.parse({ plug: "load", watts }))], { timeZone: "Europe/London" });
    for (const day of days) {
      for (
        const [time, solarW, loadW] of text(`house-days/${day}`).trim().split("\n").slice(1).map((row) =>
          row.split(",")
        )
      ) {
        replay.play({ from: Date.parse(time), to: Date.parse(time) + 60_000, gridW: loadW - solarW });
      }
      replay.end();
    }
    const [{ score, optimum, switches }] = replay.results;
    assert.ok(switches / days.length <= 35);
    return score / optimum;
  });
  assert.ok(shares.reduce((sum, it) => sum + it) / 3 >= 0.9, shares.join());
});

import assert from "node:assert/strict";
import { parse } from "yaml";
import { curveKey, percentFor, wattsAt } from "../../../../drivers/wire/plugs/curve.ts";
import { near } from "../../../support/assert.ts";

Deno.test("phase cutting gives 0.6, 9, 50 and 91 % of full power at 10, 25, 50 and 75 %", () => {
  const curve = curveKey.parse("phase-cut");
  for (const [percent, watts] of [[10, 6], [25, 91], [50, 500], [75, 909], [100, 1000]]) {
    near(wattsAt(curve, percent, 1000), watts, 0.5);
    assert.equal(percentFor(curve, watts, 1000), percent);
  }
});

Deno.test("the default is linear, and a power out of range gets the nearest level that is on", () => {
  const curve = curveKey.parse(undefined);
  assert.deepEqual([1, 1210, 9000].map((watts) => percentFor(curve, watts, 3000)), [1, 40, 100]);
});

Deno.test("the owner's points are joined by lines, and a level stays out of the dead bands", () => {
  const curve = curveKey.parse(parse("[10% 0W, 50%=1400 w, 90% 3kW]"));
  assert.deepEqual([5, 25, 75, 100].map((percent) => wattsAt(curve, percent, 2000)), [0, 525, 2400, 3000]);
  assert.deepEqual([1, 525, 2400, 5000].map((watts) => percentFor(curve, watts, 2000)), [11, 25, 75, 90]);
});

Deno.test("a curve that does not rise, or cannot be read, is refused with what to write", () => {
  const cases = [
    [["10% 500W", "50% 400W"], /must rise.*"50% 400W"/],
    [["10% 500W", "50% 500W"], /must rise/],
    [["50% 100W", "10% 500W"], /must rise/],
    [["0% 100W", "50% 500W"], /0% is off/],
    [["10% 0W", "120% 500W"], /"120% 500W", which is not a level/],
    [["0 10", "3000 90"], /as in \[10% 0W/],
    ["phasecut", /must be linear, phase-cut, or a list/],
  ];
  for (const [curve, says] of cases) assert.match(curveKey.safeParse(curve).error.issues[0].message, says);
});

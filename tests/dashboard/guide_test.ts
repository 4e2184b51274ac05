import assert from "node:assert/strict";
import { checkNewName, nameFor, storedName } from "../../dashboard/device_names.ts";
import { askIfKilowatts } from "../../dashboard/guide/loads.ts";
import { afterReversal, doubtOf, WATCHING, withReading } from "../../dashboard/guide/meter_signs.ts";
import { DEVICE_NAME } from "../../energy/fields.ts";

const watch = (...readings) => readings.reduce(withReading, WATCHING);

Deno.test("any typed name becomes one that the config takes, or is refused", () => {
  const typed = [" Grid Meter ", "Zähler Süd", "Bob's Straße", "2nd floor", "roof-2", "../${x}", "long ".repeat(20)];
  const stored = typed.map(storedName);
  assert.deepEqual(stored.slice(0, 6), ["grid_meter", "zahler_sud", "bobs_strasse", "no_2nd_floor", "roof-2", "x"]);
  for (const name of stored) assert.match(name, DEVICE_NAME);
  assert.throws(() => checkNewName("Бойлер", []), /letters from A to Z/);
  assert.throws(() => checkNewName("GRID meter", ["grid_meter"]), /“GRID meter” is taken/);
  assert.equal(nameFor({ on: 0 }, ["plug", "plug_2"]), "plug_3");
});

Deno.test("the guide asks about a bare size that is too small for watts", () => {
  for (const size of ["3", "2,5", "2.5", "3.000"]) assert.throws(() => askIfKilowatts(size), /mean (3|2\.5) kW/, size);
  for (const size of ["3,000", "3 kW", "20 W", "3000", ""]) askIfKilowatts(size);
});

Deno.test("a kettle is seen on a meter that ramps, and neither its going off nor a slow drift counts", () => {
  assert.deepEqual(watch(-2500, -1900, -1300, -700, -2500), { kind: "seen", movedW: 1200 });
  assert.equal(watch(0, 150, 300, 450, 600, 750, 900, 1050).kind, "watching");
});

Deno.test("a yes is questioned by the kettle, the night or a reading too small to judge", () => {
  const backwards = watch(-400, -2400);
  assert.match(doubtOf({ gridW: -2400, kettle: backwards, hour: 12 }), /kettle/);
  assert.equal(doubtOf({ gridW: 2400, kettle: afterReversal(backwards), hour: 12 }), undefined);
  assert.match(doubtOf({ gridW: -400, kettle: WATCHING, hour: 23 }), /night/);
  assert.match(doubtOf({ gridW: 20, kettle: WATCHING, hour: 12 }), /small/);
  assert.equal(doubtOf({ gridW: 400, kettle: WATCHING, hour: 23 }), undefined);
  // A battery may export at night, and the kettle has shown the meter to be right.
  assert.equal(doubtOf({ gridW: -1000, kettle: watch(-3000, -1000), hour: 23 }), undefined);
});

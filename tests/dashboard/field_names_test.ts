import assert from "node:assert/strict";
import { fieldTitle } from "../../dashboard/field_names.ts";
import { inWords, measure } from "../../dashboard/format.ts";

Deno.test("fields have plain names that tell them apart, and states read as words", () => {
  const names = {
    grid_w: "Grid power",
    grid_v: "Grid voltage",
    pv2_total_wh: "Panel string 2 energy counter",
    energy_total_wh: "Energy counter",
    l3_a: "Phase 3 current",
    offered_a: "Current offered to the car",
    humidity_pct: "Humidity",
    door: "Door",
  };
  for (const [field, name] of Object.entries(names)) assert.equal(fieldTitle(`shed.${field}`), name);
  assert.deepEqual([1, 0, 0.25].map((it) => inWords(measure("car.car_connected", it))), ["Yes", "No", "25\u00a0%"]);
});

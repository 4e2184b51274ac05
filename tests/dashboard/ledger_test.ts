import assert from "node:assert/strict";
import * as fc from "fast-check";
import { ledgerOf } from "../../dashboard/totals/ledger.ts";

const NOTHING = {
  solar_wh: null,
  grid_import_wh: null,
  grid_export_wh: null,
  load_wh: null,
  battery_charge_wh: null,
  battery_discharge_wh: null,
  diverted_wh: null,
};

const linesOf = ({ entries }) => Object.fromEntries(entries.map(({ label, wh }) => [label, wh]));

Deno.test("both lists add up to one total as they are rounded, and no figure moves by a whole digit", () => {
  const wh = fc.integer({ min: 0, max: 300_000 }).map((it) => it / 10);
  const rest = fc.integer({ min: -300, max: 300 });
  fc.assert(fc.property(wh, wh, wh, wh, wh, rest, (solar, discharged, bought, sold, charged, restWh) => {
    const load = Math.max(solar + discharged + bought - sold - charged + restWh, 0);
    const { cameIn, wentTo, digits } = ledgerOf({
      solar_wh: solar,
      battery_discharge_wh: discharged,
      grid_import_wh: bought,
      grid_export_wh: sold,
      battery_charge_wh: charged,
      load_wh: load,
      diverted_wh: load / 3,
    }, { battery: true });
    for (const { entries } of [cameIn, wentTo]) {
      assert.equal(entries.reduce((sum, it) => sum + it.wh, 0), cameIn.totalWh);
    }
    assert.equal(wentTo.totalWh, cameIn.totalWh);
    const stepWh = 1000 / 10 ** digits;
    assert.ok(Math.abs(linesOf(cameIn).Solar - solar) < stepWh);
    assert.ok(Math.abs(linesOf(wentTo).House - load * 2 / 3) < stepWh);
  }));
});

Deno.test("what is not measured is unknown, never 0", () => {
  const importOnly = ledgerOf({ ...NOTHING, solar_wh: 9000, grid_import_wh: 2000 }, {});
  assert.deepEqual([linesOf(importOnly.wentTo), importOnly.wentTo.totalWh], [{ House: null, Exported: null }, null]);
  assert.match(importOnly.doubt, /use is unknown/);

  const meter = { ...NOTHING, grid_import_wh: 2000, grid_export_wh: 0, load_wh: 2000 };
  assert.deepEqual(linesOf(ledgerOf(meter, { solar: true }).cameIn), { Solar: null, Imported: 2000 });

  const unseenPlug = ledgerOf({ ...meter, diverted_wh: 3000 }, {});
  assert.deepEqual(linesOf(unseenPlug.wentTo), { House: null, Diverted: 3000 });
  assert.match(unseenPlug.doubt, /does not see a plug/);
});

import assert from "node:assert/strict";
import * as fc from "fast-check";
import { LineScanner, NOT_PLAIN } from "../../../../drivers/files/csv/scanner.ts";

Deno.test("the scanner splits a line as String.split does, and reads plain decimals as Number does", async () => {
  const cell = fc.oneof(
    fc.stringMatching(/^-?\d{1,9}(,\d{0,8})?$/),
    fc.string({ unit: fc.constantFrom(...'019-,. e"'), maxLength: 4 }),
  );
  const scanner = new LineScanner(3, ";", ",");
  await fc.assert(
    fc.property(fc.array(cell, { minLength: 1, maxLength: 4 }), (cells) => {
      const line = cells.join(";");
      const fits = cells.length === 3 && !line.includes('"');
      assert.equal(scanner.scan(line), fits);
      if (!fits) return;
      const { starts, numbers } = scanner;
      assert.deepEqual(cells.map((_, i) => line.slice(starts[i], starts[i + 1] - 1)), cells);
      const isPlain = (it) => /^-?\d+(,\d*)?$/.test(it) && it.replace("-", "").length <= 15;
      const valueOf = (it) => it === "" ? NaN : isPlain(it) ? Number(it.replace(",", ".")) + 0 : NOT_PLAIN;
      assert.deepEqual([...numbers], cells.map(valueOf));
    }),
    { seed: 5, numRuns: 3000 },
  );
});

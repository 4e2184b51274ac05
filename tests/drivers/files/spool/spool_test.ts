import assert from "node:assert/strict";
import { Spool } from "../../../../drivers/files/spool/spool.ts";
import { ERASE } from "../../../../energy/history/frame.ts";
import { tempFolder } from "../../../support/hub.ts";
import { seeded } from "../../../support/simulation.ts";

const frame = (from, values) => ({
  from,
  to: from + values.length,
  columns: new Map([["a.x_w", new Float64Array(values)]]),
});

Deno.test("a spool that outgrows its memory gives back every value, and has no file to leave behind", () => {
  using folder = tempFolder();
  using spool = new Spool(folder.path);
  const random = seeded(3);
  const kinds = [
    () => random(),
    () => Math.floor(random() * 4000),
    () => NaN,
    () => random() < 0.9 ? ERASE : 1e12 + 0.5,
  ];
  const frames = Array.from(
    { length: 900 },
    (_, day) => frame(day * 1440, Array.from({ length: 1440 }, kinds[day % 4])),
  );
  for (const it of frames) spool.add({ frame: it });
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
  assert.deepEqual([...spool.parts()].map(([part]) => part.frame), frames);
});

Deno.test("a later part lies over an earlier one, until it is dropped", () => {
  using spool = new Spool(undefined);
  const values = () => [...spool.frame(new Set(["a.x_w"]), { from: 1438, to: 1442 }).columns.get("a.x_w")];
  spool.add({ frame: frame(1437, [1, 2, 3, 4]) });
  spool.add({ frame: frame(1439, [NaN, 9, 9, 9]) });
  assert.deepEqual(values(), [2, 3, 9, 9]);
  spool.dropFrom(1);
  assert.deepEqual(values(), [2, 3, 4, NaN]);
});

import assert from "node:assert/strict";
import { seededHouse, TRAITS } from "../support/seeded_house.ts";

const WEEK_S = 7 * 86_400;
const HOUSES = 20;

for (let seed = 0; seed < HOUSES; seed++) {
  Deno.test(`honest house ${seed} (${TRAITS[seed % TRAITS.length]}) raises no fault in a week, and heats its water`, async () => {
    await using it = seededHouse(seed);
    await it.live(WEEK_S);
    assert.deepEqual(it.raised, [], [...it.traits].join(", "));
    assert.ok(it.usedWh > 7 * 4000, `${it.usedWh} Wh`);
  });
}

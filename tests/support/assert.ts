import assert from "node:assert/strict";

export function near(actual, expected, tolerance = 0.001) {
  assert.ok(
    typeof actual === "number" && Math.abs(actual - expected) <= tolerance,
    `${actual} is not within ${tolerance} of ${expected}`,
  );
}

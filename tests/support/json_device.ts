import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Asleep, DeviceError } from "../../drivers/driver.ts";

/** Every way to a value inside a document. */
function pathsIn(value, path = []) {
  if (typeof value !== "object" || value === null) return [path];
  return Object.entries(value).flatMap(([key, child]) => pathsIn(child, [...path, key]));
}

function replaced(document, path, value) {
  const copy = structuredClone(document);
  path.slice(0, -1).reduce((parent, key) => parent[key], copy)[path.at(-1)] = value;
  return JSON.stringify(copy);
}

/**
 * Feeds `decode` a sound reply after damage. It may throw only a `DeviceError`. A reply that is cut, or has lost a
 * value to junk, may give only what the sound one does. JSON cannot show a changed digit.
 */
export function checkDamagedJson(driver, document) {
  const whole = JSON.stringify(document);
  const sound = driver.decode(whole)[0].fields;
  const fieldsOf = (text) => {
    try {
      return driver.decode(text)[0].fields;
    } catch (error) {
      assert.ok(error instanceof DeviceError, error);
      return {};
    }
  };
  const place = fc.nat(whole.length - 1);
  const junk = fc.constantFrom(null, undefined, "n/a", [], {}, "NaN");
  const knowable = fc.oneof(
    fc.uint8Array().map((bytes) => new TextDecoder().decode(bytes)),
    place.map((length) => whole.slice(0, length)),
    fc.tuple(fc.constantFrom(...pathsIn(document)), junk).map(([path, value]) => replaced(document, path, value)),
  );
  const flipped = fc.tuple(place, fc.nat(255))
    .map(([at, byte]) => whole.slice(0, at) + String.fromCharCode(byte) + whole.slice(at + 1));
  fc.assert(
    fc.property(knowable, flipped, (text, flippedText) => {
      for (const value of Object.values(fieldsOf(text))) assert.ok(Object.values(sound).includes(value), text);
      assert.ok(Object.values(fieldsOf(flippedText)).every(Number.isFinite));
    }),
    { seed: 16, numRuns: 150 },
  );
}

/** A web page, half a reply, a dropped connection and a hang each end a poll with a `DeviceError`, and store nothing. */
export async function checkBadReplies(simulator, link) {
  for (const behaviour of ["html", "cut", "gone", "silent"]) {
    simulator.behaviour = behaviour;
    const failed = assert.rejects(link.poll(), (error) => error instanceof DeviceError && !(error instanceof Asleep));
    if (behaviour === "silent") await link.clock.advance(19_000);
    await failed;
  }
  assert.deepEqual(link.latest, {});
}

/** What one poll emits, with nothing left over from earlier ones. */
export async function polled(link) {
  for (const field of Object.keys(link.latest)) delete link.latest[field];
  await link.poll();
  return { ...link.latest };
}

import * as fc from "fast-check";

/** Random text, and good JSON or XML that is cut short or has one character changed. */
export function damagedText(...good) {
  const whole = fc.constantFrom(...good);
  const changed = (text, at, character) => text.slice(0, at) + character + text.slice(at + 1);
  return fc.oneof(
    fc.string({ unit: "binary" }),
    fc.json(),
    fc.tuple(whole, fc.nat()).map(([text, at]) => text.slice(0, at % text.length)),
    fc.tuple(whole, fc.nat(), fc.constantFrom(...'x"{}[],: \0')).map(([text, at, it]) =>
      changed(text, at % text.length, it)
    ),
  );
}

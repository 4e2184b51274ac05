// Long work on a whole file, cut into steps so that the hub can get on with other things between them.

/** Work that pauses now and then, and ends with a result. */
export type Steps<Result> = Generator<void, Result>;

const ITEMS_PER_STEP = 1000;

/** `Array.map`, in steps. */
export function* mapInSteps<Item, Result>(
  items: readonly Item[],
  each: (item: Item, index: number) => Result,
): Steps<Result[]> {
  const results: Result[] = [];
  for (const [index, item] of items.entries()) {
    results.push(each(item, index));
    if (results.length % ITEMS_PER_STEP === 0) yield;
  }
  return results;
}

/** Does the steps inside a format's `read`, where an empty part lets other work run. */
export function* asEmptyParts<Result>(steps: Steps<Result>): Generator<Record<string, never>, Result> {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    yield {};
  }
}

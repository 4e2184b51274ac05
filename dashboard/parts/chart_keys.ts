// Reading a chart's values from the keyboard.
import type { Layer } from "./drawing.ts";

/** Page Up and Page Down cross a chart in so many presses. */
const PAGES = 24;

/**
 * The bucket that a key moves to from `index`, which is -1 while none is pointed at. It stays between the first and
 * the last that have a value. Undefined if the key is not for the chart.
 */
export function bucketAfterKey(key: string, index: number, layers: readonly Layer[]): number | undefined {
  const count = layers[0]?.values.length ?? 0;
  const isKnown = Array.from({ length: count }, (_, at) => layers.some(({ values }) => typeof values[at] === "number"));
  const first = isKnown.indexOf(true);
  const last = isKnown.lastIndexOf(true);
  const page = Math.ceil(count / PAGES);
  const moves: Record<string, number> = {
    ArrowLeft: index < 0 ? last : index - 1,
    ArrowRight: index + 1,
    PageUp: index < 0 ? last : index - page,
    PageDown: index + page,
    Home: first,
    End: last,
  };
  const next = moves[key];
  return next === undefined || first < 0 ? undefined : Math.min(Math.max(next, first), last);
}

/**
 * Tells a source's regular intervals from its gaps. For rising `times`, gives the length of the interval after each
 * if it is regular, else undefined. Up to `always` it is; up to `slowest` it is if one beside it is about as long.
 */
export function regularIntervals(times: readonly number[], always: number, slowest: number): (number | undefined)[] {
  const interval = (i: number): number => (times[i + 1] ?? Infinity) - (times[i] ?? -Infinity);
  return times.map((_, i) => {
    const length = interval(i);
    const alike = (beside: number): boolean => beside <= slowest && beside >= length * 0.6;
    return length <= always || (length <= slowest && [interval(i - 1), interval(i + 1)].some(alike))
      ? length
      : undefined;
  });
}

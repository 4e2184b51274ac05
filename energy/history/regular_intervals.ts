/** An interval shows the pace of a longer one beside it if it is at least this share of that one. */
const ALIKE_SHARE = 0.6;

/**
 * Tells a source's regular intervals from its gaps. For rising `times`, gives the length of the interval after each
 * if it is regular, else undefined. Up to `always` it is; up to `slowest` it is if one beside it is about as long.
 */
export function regularIntervals(times: readonly number[], always: number, slowest: number): (number | undefined)[] {
  function intervalAfter(index: number): number | undefined {
    const start = times[index];
    const end = times[index + 1];
    return start === undefined || end === undefined ? undefined : end - start;
  }

  function showsPace(beside: number | undefined, length: number): boolean {
    return beside !== undefined && beside <= slowest && beside >= length * ALIKE_SHARE;
  }

  return times.map((_, index) => {
    const length = intervalAfter(index);
    if (length === undefined) return undefined;
    if (length <= always) return length;
    if (length > slowest) return undefined;
    const isThePace = showsPace(intervalAfter(index - 1), length) || showsPace(intervalAfter(index + 1), length);
    return isThePace ? length : undefined;
  });
}

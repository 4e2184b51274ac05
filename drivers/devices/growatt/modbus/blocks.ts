// How runs of registers are cut into requests.
import type { RegisterReader } from "../../../wire/registers.ts";
import type { Block } from "../families.ts";

/** Cuts a run into reads of at most `most` registers, none of them across a multiple of `group`. */
export function aligned([first, count]: Block, group: number, most: number): Block[] {
  if (count === 0) return [];
  const length = Math.min(count, most, group - first % group);
  return [[first, length], ...aligned([first + length, count - length], group, most)];
}

/** The reads for a block of a map. If it has to be cut, only what the map uses is read, and no value is torn in two. */
export function readsOf(whole: Block, map: Readonly<Record<string, RegisterReader>>, most: number): Block[] {
  const [first, count] = whole;
  if (count <= most) return [whole];
  const spans = Object.values(map).map(addressesOf).filter(([start]) => start! >= first && start! < first + count);
  const reads: [number, number][] = [];
  for (const span of spans.sort((a, b) => a[0]! - b[0]!)) {
    const [last, end] = [reads.at(-1), span.at(-1)! + 1];
    if (last && end - last[0] <= most) last[1] = end - last[0];
    else reads.push([span[0]!, span.length]);
  }
  return reads;
}

/** The registers that a reader asks for. */
function addressesOf(read: RegisterReader): number[] {
  const asked: number[] = [];
  read(Object.assign(new Map(), { get: (address: number) => void asked.push(address) }));
  return asked;
}

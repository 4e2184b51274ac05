// Which requests cover a table.
import { LONGEST_READ } from "../messages.ts";
import type { Habits } from "./maker.ts";
import { covering, type Span } from "./value.ts";

/** One request, and the values that it is for, in the order of their addresses. */
export interface PlannedRead {
  span: Span;
  parts: [Span, ...Span[]];
}

/** A request costs far more than the registers that it crosses. */
const USUAL_LONGEST_HOLE = 60;

function isSameKind(one: Span, other: Span): boolean {
  return one.function === other.function && one.unit === other.unit;
}

/** Whether one span lies within another. */
export function contains(outer: Span, inner: Span): boolean {
  const endsInside = inner.address + inner.count <= outer.address + outer.count;
  return isSameKind(outer, inner) && inner.address >= outer.address && endsInside;
}

/** Each span once, in order. One that any value requires is required. */
function distinct(spans: readonly Span[]): Span[] {
  const groups = Map.groupBy(spans, (span) => [span.unit, span.function, span.address, span.count].join(" "));
  const merged = groups.values().flatMap(([first, ...others]) => first ? [covering(first, ...others)] : []);
  return merged.toArray().sort((a, b) => a.address - b.address);
}

/** The fewest requests that keep to a maker's limits. Those that every model answers come first. */
export function planReads(spans: readonly Span[], blocks: readonly Span[], habits: Habits): PlannedRead[] {
  const { longestRead = LONGEST_READ, longestHole = USUAL_LONGEST_HOLE } = habits;
  const inBlocks: PlannedRead[] = [];
  const joined: PlannedRead[] = [];

  function canJoin({ span }: PlannedRead, part: Span): boolean {
    const hole = part.address - (span.address + span.count);
    return isSameKind(span, part) && hole <= longestHole && covering(span, part).count <= longestRead;
  }

  for (const part of distinct(spans)) {
    const block = blocks.find((it) => contains(it, part));
    const read = block ? inBlocks.find((it) => it.span === block) : joined.findLast((it) => canJoin(it, part));
    if (!read) {
      (block ? inBlocks : joined).push({ span: block ?? part, parts: [part] });
      continue;
    }
    read.parts.push(part);
    if (!block) read.span = covering(read.span, part);
  }
  return [...inBlocks, ...joined].sort((a, b) => Number(isOptional(a)) - Number(isOptional(b)));
}

/** Whether a model may lack all that a read is for. */
export function isOptional({ parts }: PlannedRead): boolean {
  return parts.every((part) => part.isOptional);
}

/** Smaller reads to try in place of one that was refused. There are none for a single value. */
export function narrow({ span, parts }: PlannedRead): PlannedRead[] {
  if (parts.length === 1 && span.count === parts[0].count) return [];
  const middle = Math.ceil(parts.length / 2);
  return [parts.slice(0, middle), parts.slice(middle)].flatMap(([first, ...others]): PlannedRead[] =>
    first ? [{ span: covering(first, ...others), parts: [first, ...others] }] : []
  );
}

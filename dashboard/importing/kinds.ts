// Which of the files that were dropped together can share a preview.
import type { ImportReport } from "../../routes/schemas/import.ts";
import type { Result } from "./requests.ts";

/** A month's file may cover a day's. Files that share more time than the longest day are of different things. */
const MOST_SHARED_MS = 25 * 3_600_000;

/** How long two files both cover. */
export function sharedMs(a: ImportReport, b: ImportReport): number {
  if (!a.from || !a.to || !b.from || !b.to) return 0;
  return Math.min(Date.parse(a.to), Date.parse(b.to)) - Math.max(Date.parse(a.from), Date.parse(b.from));
}

function layoutOf({ format, columns }: ImportReport): string {
  return JSON.stringify([format, columns.map((it) => it.name)]);
}

/** Sorts files into lots, in each of which one set of answers fits every file. */
export function byKind(results: readonly Result[]): Result[][] {
  const lots: { layout: string; results: Result[] }[] = [];
  for (const result of results) {
    const layout = layoutOf(result.report);
    const isApart = (other: Result): boolean => sharedMs(result.report, other.report) <= MOST_SHARED_MS;
    const lot = lots.find((it) => it.layout === layout && it.results.every(isApart));
    if (lot) lot.results.push(result);
    else lots.push({ layout, results: [result] });
  }
  return lots.map((it) => it.results);
}

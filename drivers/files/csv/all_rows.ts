import { inOrder } from "../../../energy/history/row_folding.ts";
import { BadFile, type FileOptions, type Findings } from "../../import.ts";
import type { FileRow } from "./file_row.ts";
import type { Layout } from "./layout.ts";
import { type Column, readRows } from "./rows.ts";

/** A file's rows in order. Unlike an import, it stops at a bad row: figures from part of a file would pass for the whole. */
export async function readAllRows(
  path: string,
  layout: Layout,
  columns: readonly Column[],
  options: FileOptions,
  findings: Findings,
): Promise<FileRow[]> {
  const batches: FileRow[][] = await Array.fromAsync(readRows(path, layout, columns, options, findings));
  const rows = inOrder(
    batches.flat(),
    ({ line }) => findings.problem(line, "An earlier row has this time, with other values"),
  );
  const [problem] = findings.problems;
  if (problem) throw new BadFile(problem.cause, problem.line);
  return rows;
}

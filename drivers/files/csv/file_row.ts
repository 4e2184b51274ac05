import type { TimedRow } from "../../../energy/history/row_folding.ts";

/** A row, with its line in the file. `isDate` is one that names a day and no time. */
export interface FileRow extends TimedRow {
  line: number;
  isDate: boolean;
}

/** Whether a row has only zeros and blanks, so that no energy depends on its time. */
export function holdsNothing({ values }: FileRow): boolean {
  return values.every((value) => value === 0 || Number.isNaN(value));
}

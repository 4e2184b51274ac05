// The controls that choose History's date and its field.
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Range } from "../calendar.ts";
import { deviceOf, fieldTitle } from "../field_names.ts";
import { title } from "../format.ts";
import { dateOf, noonOf } from "./address.ts";

interface DatePickerProps {
  range: Range;
  now: number;
  timeZone: string;
  onPick(time: number): void;
}

/** The browser's own calendar. It shows a date within the range. */
export function DatePicker({ range, now, timeZone, onPick }: DatePickerProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const first = dateOf(range.from, timeZone);
  const last = dateOf(range.to - 1, timeZone);
  // It is set only when the range leaves it behind, so that a date that is half typed stays.
  useEffect(() => {
    const element = input.current;
    if (element && (element.value < first || element.value > last)) element.value = first;
  }, [first, last]);

  function pick(date: string): void {
    const time = noonOf(date, timeZone);
    if (time !== undefined) onPick(time);
  }
  return (
    <input
      ref={input}
      type="date"
      aria-label="Go to a date"
      max={dateOf(now, timeZone)}
      onChange={(event) => pick(event.currentTarget.value)}
    />
  );
}

/** Whether a column only repeats another: the house's energy has its own chart, and a counter follows a power. */
function isRepeat(column: string, columns: readonly string[]): boolean {
  const device = deviceOf(column);
  if (device === "house" && column.endsWith("_wh")) return true;
  if (column.endsWith("_total_wh")) return columns.some((it) => deviceOf(it) === device && it.endsWith("_w"));
  const twoWay = column.replace(/_(import|discharge)_w$/, "_w");
  return twoWay !== column && columns.includes(twoWay);
}

interface FieldPickerProps {
  columns: readonly string[];
  field: string;
  onPick(field: string): void;
}

/** The stored fields by their names, under their devices. */
export function FieldPicker({ columns, field, onPick }: FieldPickerProps): JSX.Element {
  const offered = columns.filter((it) => it === field || !isRepeat(it, columns))
    .sort((a, b) => fieldTitle(a).localeCompare(fieldTitle(b)));
  const devices = [...new Set(columns.map(deviceOf))].sort((a, b) => Number(b === "house") - Number(a === "house"));
  return (
    <select aria-label="What to chart" value={field} onChange={(event) => onPick(event.currentTarget.value)}>
      <option value="">Power</option>
      {devices.map((device) => (
        <optgroup key={device} label={title(device)}>
          {offered.filter((it) => deviceOf(it) === device).map((it) => (
            <option key={it} value={it}>{fieldTitle(it)}</option>
          ))}
        </optgroup>
      ))}
    </select>
  );
}

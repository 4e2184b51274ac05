// From a file's header to fields.
import { columnOf, HOUSE, isFieldName, splitColumn } from "../../../energy/fields.ts";
import { BALANCE_FIELDS } from "../../../energy/history/flows.ts";
import { parseNumber, quote, suggest } from "../../../energy/text/text.ts";
import { BadFile, type Findings } from "../../import.ts";
import { type Layout, plainName } from "./layout.ts";

/** A cell of each row, the column that it is stored in, and what it is multiplied by. */
export interface Column {
  cell: number;
  name: string;
  scale: number;
}

/** Ends the name of a column of day totals. */
export const DAY_TOTAL = "#day";

/** Units that are stored in another, and how many of that one they are. */
const UNITS: Readonly<Record<string, [stored: string, scale: number]>> = {
  w: ["w", 1],
  watts: ["w", 1],
  kw: ["w", 1000],
  wh: ["wh", 1],
  kwh: ["wh", 1000],
  mwh: ["wh", 1e6],
};

const STORED_NAME = /^[a-z][a-z0-9_-]{0,63}\.[a-z][a-z0-9_]*(#day)?$/;

/** The columns that a file gives. A header such as `Solar (kW)` is `solar_w`; `map` renames and scales any other. */
export function findColumns(layout: Layout, device: string, map: readonly string[], findings: Findings): Column[] {
  const spellings = layout.names.map((it) => [plainName(it), plainName(it.replace(/ \(.*\)$/, ""))]);
  const mapped = new Map(map.map((entry) => readMapping(entry, spellings)));
  const columns = layout.names.flatMap((header, cell): Column[] => {
    if (layout.timeCells.includes(cell) || mapped.get(cell)?.name === "") return [];
    const { name, scale } = mapped.get(cell) ?? fromHeader(header);
    const [stored, field] = name.includes(".") ? [name, splitColumn(name)[1]] : [columnOf(device, name), name];
    if (layout.textCells.has(cell) && !mapped.has(cell)) {
      findings.notes.add(`${quote(header)} holds text, and is passed over`);
    } else if (isFieldName(field.replace(DAY_TOTAL, ""))) return [{ cell, name: stored, scale }];
    else if (header) {
      findings.problem(layout.skip, `${quote(header)} cannot be a field's name. Add --map "${header}=some_field_w"`);
    }
    return [];
  });

  // The house is worked out from devices. A file that holds only the house becomes a device, and gives the same house.
  const own = columns.filter(({ name }) => splitColumn(name)[0] !== HOUSE);
  if (own.length > 0 && own.length < columns.length) {
    findings.notes.add("The house.* columns are worked out again from the devices' columns");
  }
  const kept = own.length > 0 ? own : columns.map((it) => ({ ...it, name: columnOf(device, splitColumn(it.name)[1]) }));
  const twin = kept.find(({ name }, i) => kept.findIndex((it) => it.name === name) < i);
  if (twin) {
    throw new BadFile(`Two columns would both be ${twin.name}. Rename one, in the file or with --map`, layout.skip);
  }
  if (kept.length === 0) throw new BadFile("It has no column of numbers beside the time", layout.skip);
  if (!kept.some(({ name }) => BALANCE_FIELDS.has(splitColumn(name)[1].replace(DAY_TOTAL, "")))) {
    findings.notes.add(
      'No column counts towards the house\'s solar, grid, battery or load. One that should needs a name, as in --map "PV=solar_w"',
    );
  }
  return kept;
}

function fromHeader(header: string): Omit<Column, "cell"> {
  const plain = plainName(header);
  if (STORED_NAME.test(plain)) return { name: plain, scale: 1 };
  const words = plain.replaceAll("%", " pct").normalize("NFD").replace(/\p{M}/gu, "").split(/[^a-z0-9]+/).filter((it) =>
    it !== ""
  );
  const last = words.pop() ?? "";
  const [unit, scale] = words.length > 0 && Object.hasOwn(UNITS, last) ? UNITS[last]! : [last, 1];
  // "battery_v (V)" says its unit twice.
  return { name: [...words, ...words.at(-1) === unit ? [] : [unit]].join("_"), scale };
}

/** `spellings` has each header with and without its unit. */
function readMapping(entry: string, spellings: readonly string[][]): [cell: number, Omit<Column, "cell">] {
  const [, header = "", name = "", unit = "1"] = /^(.+)=\s*([\w.-]*)\s*(?:[:*](.+))?$/.exec(entry) ?? [];
  const refuse = (problem: string): BadFile => new BadFile(`--map ${quote(entry)} ${problem}`);
  if (!header) throw refuse('must be like "PV power=solar_w", with :kW or a factor such as :-1 after it if need be');
  const wanted = plainName(header);
  const cell = spellings.findIndex((it) => it.includes(wanted));
  if (cell < 0) {
    const headers = spellings.map(([whole = ""]) => whole);
    throw refuse(`names no column of the file.${suggest(header, headers)}`.replace(/[.?]$/, ""));
  }
  if (name && !isFieldName(name) && !STORED_NAME.test(name)) {
    throw refuse("must give a field in lower snake case, such as solar_w");
  }
  const [, sign, word = ""] = /^(-?)(.*)$/.exec(plainName(unit))!;
  const [stored, scale] = Object.hasOwn(UNITS, word) ? UNITS[word]! : [undefined, parseNumber(word)];
  if (!scale) throw refuse("must end in W, kW, Wh, kWh, MWh or a factor");
  if (stored && !name.endsWith(`_${stored}`)) {
    throw refuse(`gives ${word}, which needs a field that ends in _${stored}`);
  }
  return [cell, { name, scale: sign ? -scale : scale }];
}

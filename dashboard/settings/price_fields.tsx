import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { price } from "../format.ts";
import { Icon } from "../parts/icon.tsx";
import { type Draft, type DraftProps, isTree, pathText, refusalAt, textAt, valueAt } from "./draft.ts";
import { Input, Judged, only, SettingInput, Settings } from "./fields.tsx";
import { SourceFields } from "./source_fields.tsx";
import { wordsFor } from "./words.ts";

type PriceKind = "one" | "times" | "source";

const KINDS: readonly [PriceKind, string][] = [
  ["one", "One price"],
  ["times", "Night rate, or by time"],
  ["source", "From a price service"],
];

/** What each kind starts from. */
const BLANK: Readonly<Record<PriceKind, unknown>> = { one: undefined, times: {}, source: { source: "" } };

function kindOf(value: unknown): PriceKind {
  if (!isTree(value)) return "one";
  return "source" in value ? "source" : "times";
}

/** The price at a path: one figure, figures by time of day, or a source. Fees can have no source. */
export function PriceFields({ draft, path }: DraftProps): JSX.Element {
  const value = valueAt(draft.values, path);
  const kind = kindOf(value);
  const typedByKind = useRef({ ...BLANK });
  const isFees = path.at(-1) === "fees";

  function choose(next: string): void {
    typedByKind.current[kind] = value;
    draft.set(path, typedByKind.current[next as PriceKind]);
  }

  const text = textAt(value, []);
  const terms = draft.forms.keys.terms;
  return (
    <fieldset class="entry">
      <legend>{wordsFor(pathText(path))[0]}</legend>
      <div class="fields">
        <Input label="Kind" value={kind} choices={isFees ? KINDS.slice(0, 2) : KINDS} onInput={choose} />
        {kind === "one" && <SettingInput draft={draft} path={path} label="Per kWh" help={echo(draft, text)} />}
      </div>
      {kind === "times" && <TimeFields draft={draft} path={path} />}
      {kind === "source" && (
        <SourceFields
          draft={draft}
          path={path}
          sources={draft.forms.prices}
          more={<Settings draft={draft} path={path} keys={only(terms, "floor", "hourly")} />}
        >
          <details open={draft.forms.wholesale.includes(textAt(value, ["source"]))}>
            <summary>Fees and VAT on top</summary>
            <PriceFields draft={draft} path={[...path, "fees"]} />
            <Settings draft={draft} path={path} keys={only(terms, "vat")} />
          </details>
        </SourceFields>
      )}
    </fieldset>
  );
}

/** Says a price back as money, so that 28 for 28p is seen before it is saved. */
function echo({ values }: Draft, text: string): string {
  if (!text.trim() || !Number.isFinite(Number(text))) return "Such as 0.28, for 28 pence or cents";
  const currency = textAt(values, ["tariff", "currency"]);
  return `That is ${price(Number(text), /^[a-z]{3}$/i.test(currency) ? currency : null)[0]}`;
}

type Row = [time: string, price: string];

const BLANK_ROW: Row = ["", ""];

function TimeFields({ draft, path }: DraftProps): JSX.Element {
  const [rows, setRows] = useState<Row[]>(() => {
    const saved = Object.entries(valueAt(draft.values, path) as Record<string, string>);
    return saved.length > 0 ? saved : [BLANK_ROW, BLANK_ROW];
  });

  function change(next: Row[]): void {
    setRows(next);
    const prices: Record<string, string> = {};
    for (const [time, figure] of next.filter((row) => row.some((it) => it))) {
      // A time that is given twice gets a space, so that the hub sees both and says so.
      let key = time;
      while (Object.hasOwn(prices, key)) key += " ";
      prices[key] = figure;
    }
    draft.set(path, prices);
  }

  const changeRow = (index: number, row: Row): void => change(rows.map((it, at) => at === index ? row : it));
  const refusalOfRow = ([time]: Row): string | undefined => refusalAt(draft, [...path, time]);
  return (
    <Judged refusal={rows.some(refusalOfRow) ? undefined : refusalAt(draft, path)}>
      <p class="quiet">
        Each price runs until the next time. For a night rate, give when night starts and when day does.
      </p>
      {rows.map(([time, figure], index) => (
        <Judged key={index} refusal={refusalOfRow([time, figure])}>
          <div class="timed-price">
            <Input
              label="From"
              type="time"
              value={time.trim().replace(/^\d:/, "0$&").replace(/^24/, "00")}
              onInput={(text) => changeRow(index, [text, figure])}
            />
            <Input
              label="Per kWh"
              help={echo(draft, figure)}
              value={figure}
              onInput={(text) => changeRow(index, [time, text])}
            />
            <button
              type="button"
              class="square"
              aria-label="Remove this time"
              onClick={() => change(rows.filter((_, at) => at !== index))}
            >
              <Icon name="minus" />
            </button>
          </div>
        </Judged>
      ))}
      <button type="button" onClick={() => change([...rows, BLANK_ROW])}>Add a time</button>
    </Judged>
  );
}

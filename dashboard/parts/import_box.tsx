import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FormKey } from "../../routes/schemas/dashboard.ts";
import type { ImportProgress, ImportReport } from "../../routes/schemas/import.ts";
import { needToken, request } from "../api.ts";
import { useAction, useGet } from "../hooks.ts";
import { Field, Trouble } from "./basics.tsx";
import { Icon } from "./icon.tsx";

const key = (name: string, help: string, ...choices: string[]): FormKey => (
  { key: name, kind: choices.length > 0 ? "choice" : "text", choices, required: false, default: null, help }
);

/** They are named as the flags are, since that is how the hub's errors name them. */
const OPTIONS = [
  key("device", "The name to store it under"),
  key("timezone", "If its times are not local, such as UTC"),
  key("time", "The name of its time column"),
  key("map", "A column's field and unit, such as PV=solar_w:kW. Put ; between several"),
  key("max-gap", "How long a row stands for at most, such as 30m"),
  key("date-order", "Day, month or year first", "dmy", "mdy", "ymd"),
  key("decimal", "The mark in 1,234", "point", "comma"),
  key("repeated-hour", "When the clocks go back", "first", "second"),
];

const MOST_PROBLEMS_SHOWN = 20;

/** Takes Sunny Beam and CSV files, dropped or chosen. One bad file does not stop the others. */
export function ImportBox(): JSX.Element {
  const [options, setOptions] = useState<Record<string, string>>({});
  const [outcome, setOutcome] = useState<{ files: number; rows: number; problems: string[]; notes: string[] }>();
  const [over, setOver] = useState(false);
  const { busy, error, run } = useAction();
  const progress = useGet<ImportProgress>(busy && outcome ? "import" : undefined, 1000).data;

  async function upload(files: File[]): Promise<void> {
    await needToken();
    const chosen = Object.entries(options).flatMap(([key, text]) =>
      text.split(";").filter((it) => it.trim()).map((it) => [key, it.trim()])
    );
    const sum = { files: 0, rows: 0, problems: [] as string[], notes: [] as string[] };
    for (const file of files) {
      setOutcome({ ...sum });
      const query = new URLSearchParams([...chosen, ["name", file.name]]);
      try {
        const report: ImportReport = await (await request(`import?${query}`, { method: "POST", body: file })).json();
        if (report.from !== null) sum.files++;
        sum.rows += report.rows;
        sum.problems.push(
          ...report.problems.map(({ line, cause }) => `${file.name}${line ? `, line ${line}` : ""}: ${cause}.`),
        );
        sum.notes.push(...report.notes.map((note) => `${file.name}: ${note}.`));
      } catch (error) {
        sum.problems.push((error as Error).message);
      }
    }
    setOutcome(sum);
  }
  function take(list: FileList | null | undefined): void {
    const files = [...list ?? []];
    if (!busy && files.length > 0) run(() => upload(files));
  }

  return (
    <section
      class={`card drop ${over ? "over" : ""}`}
      aria-label="Import"
      onDragOver={(event) => {
        event.preventDefault();
        setOver(true);
      }}
      onDragLeave={() => setOver(false)}
      onDrop={(event) => {
        event.preventDefault();
        setOver(false);
        take(event.dataTransfer?.files);
      }}
    >
      <h2>Import history</h2>
      <p class="quiet">Drop Sunny Beam or CSV files here. Importing a file twice does no harm.</p>
      <Trouble text={error} />
      {outcome && (busy || outcome.files > 0) && (
        <p class="success" role="status">
          <Icon name={busy ? "waiting" : "ok"} />
          {busy
            ? `Importing ${progress ? `${progress.file}: ${Math.floor(100 * progress.done)}%` : "…"}`
            : `Imported ${outcome.rows} rows from ${outcome.files} ${outcome.files === 1 ? "file" : "files"}.`}
        </p>
      )}
      {outcome?.problems.slice(0, MOST_PROBLEMS_SHOWN).map((it, i) => <p key={i} class="trouble">{it}</p>)}
      {outcome?.notes.slice(0, MOST_PROBLEMS_SHOWN).map((it, i) => <p key={i} class="quiet">{it}</p>)}
      <div class="row">
        <details>
          <summary>Options</summary>
          {OPTIONS.map((option) => (
            <Field
              key={option.key}
              of={option}
              label={`--${option.key}`}
              value={options[option.key] ?? ""}
              onInput={(text) => setOptions({ ...options, [option.key]: text })}
            />
          ))}
        </details>
        <label class="button">
          Choose files
          <input
            type="file"
            multiple
            class="unseen"
            disabled={busy}
            onChange={({ currentTarget: input }) => {
              take(input.files);
              input.value = "";
            }}
          />
        </label>
      </div>
    </section>
  );
}

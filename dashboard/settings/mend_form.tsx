import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Column } from "../../routes/schemas/history.ts";
import type { ChangeReply } from "../../routes/schemas/mend.ts";
import { send } from "../api.ts";
import { deviceOf, fieldTitle } from "../field_names.ts";
import { title } from "../format.ts";
import { useAction, useGet } from "../hooks.ts";
import { Form, Trouble } from "../parts/basics.tsx";
import { refusalAt } from "./draft.ts";
import { Input, type InputProps, Judged } from "./fields.tsx";
import { inReadingWords, MendOutcome } from "./mend_outcome.tsx";
import { Ticks } from "./ticks.tsx";

/** What can be wrong, the key that names the device or its readings, and the other keys of the request. */
const MENDS: Readonly<Record<string, { words: string; subject?: string; keys: readonly string[] }>> = {
  reverse: { words: "A clamp was on backwards", subject: "field", keys: ["from", "to"] },
  rescale: { words: "Readings were too large or small", subject: "field", keys: ["factor", "from", "to"] },
  forget: { words: "Readings should be removed", subject: "target", keys: ["from", "to"] },
  rebuild: { words: "The wrong meter or prices were set", keys: ["prices", "from", "to"] },
  rename: { words: "A device needs another name", subject: "device", keys: ["name"] },
};

const QUESTIONS: Readonly<Record<string, Partial<InputProps>>> = {
  name: { label: "New name", help: "Lower-case letters, digits, _ and -" },
  factor: { label: "Multiply by", help: "Such as 1000, or 0.5" },
  prices: { label: "Apply today's", choices: [["", "Meters"], ["true", "Meters and prices"]] },
  from: { label: "From", type: "datetime-local", help: "Left empty, from the very start" },
  to: { label: "Until", type: "datetime-local", help: "Left empty, until now" },
};

/** Changes the past. Only the very request that was previewed can be carried out. */
export function MendForm({ currency, onClose }: { currency: string | null; onClose(): void }): JSX.Element {
  const stored = useGet<Column[]>("fields").data ?? [];
  const columns = stored.map(({ name }) => name).filter((name) => deviceOf(name) !== "house");
  const [kind, setKind] = useState("reverse");
  const [device, setDevice] = useState("");
  const [ticked, setTicked] = useState<string[]>([]);
  const [typed, setTyped] = useState<Record<string, string>>({});
  const [answer, setAnswer] = useState<{ asked: string; change: ChangeReply }>();
  const { busy, error, run } = useAction();

  const { subject, keys = [] } = MENDS[kind] ?? {};
  const readings = ticked.filter((column) => deviceOf(column) === device).join();
  const named = subject === "field" ? readings : (subject === "target" && readings) || device;
  const request = Object.fromEntries(keys.map((key) => [key, typed[key]?.trim() || undefined]));
  if (subject) request[subject] = named;
  const asked = JSON.stringify([kind, request]);
  const change = answer?.asked === asked ? answer.change : undefined;
  const refusalOf = (key: string): string | undefined => refusalAt({ refusal: error }, [key]);

  async function ask(confirm: boolean): Promise<void> {
    setAnswer({ asked, change: await send("POST", `history/${kind}`, { ...request, confirm }) });
  }

  return (
    <Form onSubmit={() => run(() => ask(false))}>
      <Input
        label="What is wrong"
        value={kind}
        choices={Object.entries(MENDS).map(([it, { words }]) => [it, words])}
        onInput={setKind}
      />
      {subject && (
        <Input
          label="Device"
          value={device}
          choices={[...new Set(columns.map(deviceOf))].map((it) => [it, title(it)])}
          onInput={setDevice}
        />
      )}
      {device && (subject === "field" || subject === "target") && (
        <Ticks
          label="Readings"
          help={subject === "target" ? "With none ticked, all of them go." : "Tick each that is wrong."}
          choices={columns.filter((it) => deviceOf(it) === device).map((it) => [it, fieldTitle(it)])}
          ticked={ticked}
          onInput={setTicked}
        />
      )}
      <div class="fields">
        {keys.map((key) => (
          <Judged key={key} refusal={refusalOf(key)}>
            <Input
              label={key}
              {...QUESTIONS[key]}
              value={typed[key] ?? ""}
              onInput={(text) => setTyped({ ...typed, [key]: text })}
            />
          </Judged>
        ))}
      </div>
      <Trouble text={error && !keys.some(refusalOf) ? inReadingWords(error, columns) : undefined} />
      {change && <MendOutcome change={change} columns={columns} currency={currency} />}
      <fieldset class="buttons" disabled={busy}>
        <button type="button" onClick={onClose}>Close</button>
        {!change && <button type="submit" class="primary" disabled={subject !== undefined && !named}>Preview</button>}
        {change?.done === false && (
          <button type="button" class="primary" onClick={() => run(() => ask(true))}>
            {busy ? "Working…" : "Change history"}
          </button>
        )}
      </fieldset>
    </Form>
  );
}

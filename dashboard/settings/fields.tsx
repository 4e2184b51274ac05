// The fields that the settings' forms are made of.
import type { ComponentChildren, JSX } from "preact";
import { useId, useState } from "preact/hooks";
import type { FormKey } from "../../routes/schemas/dashboard.ts";
import { Field, Trouble } from "../parts/basics.tsx";
import { inHouseholdWords } from "../words/messages.ts";
import { type DraftProps, isTree, pathText, refusalAt, textAt, valueAt } from "./draft.ts";
import { nameOf, wordsFor } from "./words.ts";

/** A field, with what the hub said against its value. `SectionsForm` finds it by its class. */
export function Judged(
  { refusal, children }: { refusal: string | undefined; children: ComponentChildren },
): JSX.Element {
  return (
    <div class={refusal ? "judged wrong" : "judged"}>
      {children}
      <Trouble text={refusal && `This ${refusal}`} />
    </div>
  );
}

/** The props of an `Input`. */
export interface InputProps {
  label: string;
  help?: string | undefined;
  value: string;
  onInput(value: string): void;
  /** With these it is a list to choose from. A value that is not among them is added. */
  choices?: readonly (readonly [value: string, words: string])[];
  type?: "date" | "time" | "datetime-local";
}

/** A choice in words, a date, a time, or text that no declaration describes. */
export function Input({ label, help, value, onInput, choices, type }: InputProps): JSX.Element {
  const id = useId();
  const shared = {
    id,
    value,
    "aria-describedby": help && `${id}-help`,
    onInput: (event: Event) => onInput((event.currentTarget as HTMLInputElement).value),
  };
  const isListed = choices?.some(([it]) => it === value);
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {choices
        ? (
          <select {...shared}>
            {!isListed && <option value={value}>{value || "Choose…"}</option>}
            {choices.map(([it, words]) => <option key={it} value={it}>{words}</option>)}
          </select>
        )
        : <input {...shared} type={type as "date"} autocomplete="off" />}
      {help && <small id={`${id}-help`}>{inHouseholdWords(help)}</small>}
    </div>
  );
}

/** An `Input` for the setting at a path. Left empty, the setting is left out. */
export function SettingInput({ draft, path, ...input }: DraftProps & Partial<InputProps>): JSX.Element {
  const [label, help] = wordsFor(pathText(path));
  return (
    <Judged refusal={refusalAt(draft, path)}>
      <Input
        label={label}
        help={help}
        value={textAt(draft.values, path)}
        onInput={(text) => draft.set(path, text || undefined)}
        {...input}
      />
    </Judged>
  );
}

/** The fields for some declared keys of the map at a path. */
export function Settings({ draft, path, keys }: DraftProps & { keys: readonly FormKey[] }): JSX.Element {
  return <>{keys.map((of) => <Setting key={of.key} draft={draft} path={[...path, of.key]} of={of} />)}</>;
}

function Setting({ draft, path, of }: DraftProps & { of: FormKey }): JSX.Element {
  const value = valueAt(draft.values, path);
  const [label, help = of.help] = wordsFor(pathText(path));
  // Kept as it is typed, since a space or a comma at the end is not yet a part of the value.
  const [typed, setTyped] = useState(
    isTree(value) ? Object.entries(value).map((it) => it.join(": ")).join(", ") : textAt(value, []),
  );
  const isSaved = draft.hidden.includes(pathText(path)) && value !== null;

  function type(text: string): void {
    setTyped(text);
    const entered = of.kind === "secret" ? text : text.trim();
    if (entered) draft.set(path, of.kind === "yaml" ? listOrMap(entered) : entered);
    else draft.set(path, undefined);
  }

  function clear(): void {
    setTyped("");
    draft.set(path, null);
  }

  if (of.choices && !isSaved) {
    const choices = of.choices.map((it): [string, string] => [it === of.default ? "" : it, nameOf(it)]);
    const chosen = typed === of.default ? "" : typed;
    return <SettingInput draft={draft} path={path} help={help} choices={choices} value={chosen} onInput={type} />;
  }
  // The hub says what is missing, so that a section can be left empty as a whole.
  const shown: FormKey = { ...of, help, required: false, kind: of.kind === "secret" ? "secret" : "text" };
  return (
    <Judged refusal={refusalAt(draft, path)}>
      <Field of={shown} label={label} value={typed} onInput={type} onClear={isSaved ? clear : undefined} />
    </Judged>
  );
}

/** Reads `a, b` as a list, and `a: 1, b: 2` as a map. */
function listOrMap(text: string): unknown {
  const entries = text.split(",").map((it) => it.trim()).filter((it) => it);
  const pairs = entries.map((it) => it.split(/: +/));
  return pairs.every((it) => it.length === 2) ? Object.fromEntries(pairs) : entries;
}

/** The keys that have these names. */
export function only(keys: readonly FormKey[] = [], ...names: string[]): FormKey[] {
  return keys.filter(({ key }) => names.includes(key));
}

/** The keys that have other names. */
export function except(keys: readonly FormKey[] = [], ...names: string[]): FormKey[] {
  return keys.filter(({ key }) => !names.includes(key));
}

/** Fields that few people need. */
export function More({ children }: { children: ComponentChildren }): JSX.Element {
  return (
    <details>
      <summary>More settings</summary>
      <div class="fields">{children}</div>
    </details>
  );
}

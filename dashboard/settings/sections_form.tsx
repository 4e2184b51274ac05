import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { SavedSections, SectionForms, Sections } from "../../routes/schemas/sections.ts";
import { send } from "../api.ts";
import { useAction, useGet } from "../hooks.ts";
import { Form, Trouble } from "../parts/basics.tsx";
import { type Draft, isTree, type Tree, withValue } from "./draft.ts";

/** The props of a form that reads and saves its own settings. */
export interface SavingProps {
  /** Show the reply's `notes`: they say what looks like a mistake, or is not yet in force. */
  onSaved(reply: SavedSections): void;
  /** Without it, there is no button to cancel. */
  onCancel?: () => void;
  saveLabel?: string;
}

/** Runs a request, and shows its refusal as that of a save is shown. */
export type Attempt = (work: () => Promise<unknown>) => Promise<void>;

interface SectionsFormProps extends SavingProps {
  /** The sections that it saves. One that is left empty is removed. */
  sections: readonly string[];
  /** Where the draft starts, if not at what is saved. */
  start?(saved: Tree): Tree;
  /** Buttons beside Save. */
  buttons?(draft: Draft, attempt: Attempt): ComponentChildren;
  children(draft: Draft): ComponentChildren;
}

/** Reads the settings, lets its children edit them, and saves some sections. A refusal loses nothing that was typed. */
export function SectionsForm(props: SectionsFormProps): JSX.Element {
  const settings = useGet<Sections>("settings");
  const forms = useGet<SectionForms>("settings/forms");
  if (settings.data && forms.data) return <Editor {...props} saved={settings.data} forms={forms.data} />;
  const error = settings.error ?? forms.error;
  return error ? <Trouble text={error} /> : <p class="quiet">Loading…</p>;
}

function Editor(props: SectionsFormProps & { saved: Sections; forms: SectionForms }): JSX.Element {
  const { sections, saved, forms, onSaved, onCancel, saveLabel = "Save" } = props;
  const [values, setValues] = useState<Tree>(() => props.start?.(saved) ?? saved);
  const [isBesideField, setIsBesideField] = useState(false);
  const { busy, error, run } = useAction();
  const body = useRef<HTMLDivElement>(null);
  const draft: Draft = {
    forms,
    saved,
    values,
    hidden: saved.hidden ?? [],
    refusal: error,
    set: (path, value) => setValues((before) => withValue(before, path, value) as Tree),
  };
  useLayoutEffect(() => setIsBesideField(revealWrongField(body.current)), [error]);

  async function save(): Promise<void> {
    const changes = sections.map((name) => [name, isEmpty(values[name]) ? null : values[name]]);
    onSaved(await send("PUT", "settings", Object.fromEntries(changes)));
  }

  return (
    <Form onSubmit={() => run(save)}>
      <div class="section-form" ref={body}>{props.children(draft)}</div>
      <Trouble text={error && (isBesideField ? "Nothing was saved. See above." : error)} />
      <fieldset class="buttons" disabled={busy}>
        {props.buttons?.(draft, run)}
        {onCancel && <button type="button" onClick={onCancel}>Cancel</button>}
        <button type="submit" class="primary">{busy ? "Working…" : saveLabel}</button>
      </fieldset>
    </Form>
  );
}

function isEmpty(value: unknown): boolean {
  return value === undefined || (isTree(value) && Object.values(value).every((it) => it === undefined));
}

/** Moves to the field that the hub refused, even under "More settings". Returns whether the form has that field. */
function revealWrongField(form: HTMLElement | null): boolean {
  const wrong = form?.querySelector(".wrong");
  for (let part = wrong; part; part = part.parentElement) {
    if (part instanceof HTMLDetailsElement) part.open = true;
  }
  wrong?.querySelector<HTMLElement>("input, select")?.focus();
  return Boolean(wrong);
}

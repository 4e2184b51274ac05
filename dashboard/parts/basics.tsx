// Small pieces that several views use.
import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import type { FormKey } from "../../routes/schemas/dashboard.ts";
import type { Quantity } from "../format.ts";
import { choiceName } from "../settings/words.ts";
import { inHouseholdWords } from "../words/messages.ts";
import { Icon } from "./icon.tsx";

/** A large figure with a smaller unit. */
export function Figure({ of: [figure, unit] }: { of: Quantity }): JSX.Element {
  return <span class="figure">{figure}{unit && <small>{unit}</small>}</span>;
}

/** A labelled figure. `tone` names the flow whose colour it takes. */
export function Stat(
  { label, of, note, tone }: { label: string; of: Quantity; note?: string; tone?: string },
): JSX.Element {
  return (
    <div class={`stat ${tone ?? ""}`}>
      <dt>{label}</dt>
      <dd>
        <Figure of={of} />
        {note && <span class="note">{note}</span>}
      </dd>
    </div>
  );
}

/** What went wrong, if anything did. It takes the hub's words as they come. */
export function Trouble({ text }: { text: string | null | undefined }): JSX.Element | null {
  if (!text) return null;
  const words = inHouseholdWords(text);
  return (
    <p class="trouble" role="alert">
      <Icon name="warning" />
      <span>{words.charAt(0).toUpperCase() + words.slice(1)}</span>
    </p>
  );
}

/** A dialog that is open for as long as it is shown. */
export function Dialog(
  { id, heading, onClose, children }: { id?: string; heading: string; onClose(): void; children: ComponentChildren },
): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const headingId = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    dialog.current?.showModal();
    return () => void setTimeout(() => opener?.focus());
  }, []);
  return (
    <dialog id={id} ref={dialog} aria-labelledby={headingId} onClose={onClose}>
      <h2 id={headingId}>{heading}</h2>
      {children}
    </dialog>
  );
}

/** A form that does its own sending. */
export function Form({ onSubmit, children }: { onSubmit(): void; children: ComponentChildren }): JSX.Element {
  function submit(event: Event): void {
    event.preventDefault();
    onSubmit();
  }
  return <form onSubmit={submit}>{children}</form>;
}

interface FieldProps {
  of: FormKey;
  label: string;
  value: string;
  /** Given where it has a value that the hub does not give back. */
  onClear?: (() => void) | undefined;
  onInput(value: string): void;
}

/** One key of a form, with its help. Left empty, a key takes its default. */
export function Field({ of, label, value, onClear, onInput }: FieldProps): JSX.Element {
  const id = useId();
  const shared = {
    id,
    value,
    "aria-describedby": `${id}-help`,
    required: of.required && !onClear,
    onInput: (event: Event) => onInput((event.currentTarget as HTMLInputElement).value),
  };
  const placeholder = onClear ? "Saved. Type to replace it" : of.default ?? "";
  const typed = { ...shared, placeholder, autocapitalize: "off", spellcheck: false } as const;
  return (
    <div class={`field ${of.kind}`}>
      <label for={id}>{label}</label>
      {of.kind === "choice" && (
        <select {...shared}>
          {!of.required && <option value="">{placeholder ? `Default: ${choiceName(placeholder)}` : "Not set"}</option>}
          {[...new Set([...of.choices ?? [], value])].filter((it) => it).map((it) => (
            <option key={it} value={it}>{choiceName(it)}</option>
          ))}
        </select>
      )}
      {of.kind === "yaml" && <textarea {...typed} rows={Math.min(value.split("\n").length, 10)} />}
      {of.kind === "secret" && <input {...typed} type="password" autocomplete="new-password" />}
      {of.kind === "text" && <input {...typed} autocomplete="off" />}
      <small id={`${id}-help`}>
        {inHouseholdWords(of.help)}
        {of.kind === "yaml" && ". Write it as in the config file; a list takes a line for each"}
      </small>
      {onClear && !of.required && <button type="button" class="plain" onClick={onClear}>Clear the saved value</button>}
    </div>
  );
}

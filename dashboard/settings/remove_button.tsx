import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { send } from "../api.ts";
import { type DraftProps, valueAt, withValue } from "./draft.ts";
import type { Attempt, SavingProps } from "./sections_form.tsx";

/** Removes the saved settings at a path, at the second press. */
export function RemoveButton(
  { draft: { saved }, path, attempt, onSaved }: DraftProps & SavingProps & { attempt: Attempt },
): JSX.Element | null {
  const [isAsking, setIsAsking] = useState(false);
  if (valueAt(saved, path) === undefined) return null;

  async function remove(): Promise<void> {
    const section = String(path[0]);
    onSaved(await send("PUT", "settings", withValue({ [section]: saved[section] }, path, null)));
  }

  return (
    <button type="button" class="danger" onClick={() => isAsking ? attempt(remove) : setIsAsking(true)}>
      {isAsking ? "Yes, remove it" : "Remove"}
    </button>
  );
}

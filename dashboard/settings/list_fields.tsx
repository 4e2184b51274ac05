import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { title } from "../format.ts";
import { type DraftProps, listAt, type Path, valueAt } from "./draft.ts";

interface ListFieldsProps extends DraftProps {
  /** What one entry is, such as `roof`. */
  noun: string;
  addLabel: string;
  children(path: Path): ComponentChildren;
}

/** The fields of each entry of a list, with buttons to add and remove one. */
export function ListFields({ draft, path, noun, addLabel, children }: ListFieldsProps): JSX.Element {
  const entries = listAt(draft.values, path);
  // Fields keep what was typed in them, so they are made anew when the entries move up.
  const [removals, setRemovals] = useState(0);

  function remove(index: number): void {
    const left = entries.filter((_, it) => it !== index);
    draft.set(path, left.length > 0 ? left : undefined);
    setRemovals(removals + 1);
  }

  // A lone entry may be written with no list around it.
  const isList = Array.isArray(valueAt(draft.values, path));
  return (
    <>
      {entries.map((_, index) => (
        <fieldset key={`${removals} ${index}`} class="entry">
          <legend>{title(noun)} {index + 1}</legend>
          {children(isList ? [...path, index] : path)}
          <button type="button" class="plain" onClick={() => remove(index)}>Remove this {noun}</button>
        </fieldset>
      ))}
      <button type="button" onClick={() => draft.set(path, [...entries, {}])}>{addLabel}</button>
    </>
  );
}

import type { ComponentChildren, JSX } from "preact";
import { Trouble } from "../parts/basics.tsx";
import { Success } from "../parts/device_form.tsx";

interface CardProps {
  heading: string;
  summary: string;
  onChange?: () => void;
  children?: ComponentChildren;
}

/** One subject of the Settings view. */
export function Card({ heading, summary, onChange, children }: CardProps): JSX.Element {
  return (
    <section class="card" aria-label={heading}>
      <div class="heading">
        <h2>{heading}</h2>
        {onChange && <button type="button" aria-label={`Change ${heading}`} onClick={onChange}>Change</button>}
      </div>
      <p class="quiet">{summary}</p>
      {children}
    </section>
  );
}

/** What the hub had to say of a save. */
export function Notes({ notes, onClose }: { notes: readonly string[]; onClose(): void }): JSX.Element {
  return (
    <div class="section-form">
      <Success text="Saved." />
      {notes.map((note) => <Trouble key={note} text={note} />)}
      <div class="buttons">
        <button type="button" class="primary" onClick={onClose}>Close</button>
      </div>
    </div>
  );
}

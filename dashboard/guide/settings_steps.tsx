// The steps that are forms of the Settings view.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { SavedSections } from "../../routes/schemas/sections.ts";
import { Trouble } from "../parts/basics.tsx";
import { PlaceForm } from "../settings/place_form.tsx";
import type { SavingProps } from "../settings/sections_form.tsx";
import { TariffForm } from "../settings/tariff_form.tsx";
import type { StepProps } from "./step.ts";

/** The time zone, which starts as the browser's, and the position. */
export function PlaceStep(props: StepProps): JSX.Element {
  return <SettingsStep {...props} Form={PlaceForm} saveLabel="Next" />;
}

/** The tariff, without which no money is shown. */
export function PricesStep(props: StepProps): JSX.Element {
  return <SettingsStep {...props} Form={TariffForm} saveLabel="Finish" />;
}

/** On a phone, the remarks would be under the edge of the screen. */
function reveal(element: Element | null): void {
  element?.scrollIntoView({ block: "center" });
}

interface SettingsStepProps extends StepProps {
  Form(props: SavingProps): JSX.Element;
  saveLabel: string;
}

/** A save that the hub remarks on, such as 28 for 28p, stays on the form. Saved again unchanged, it draws no remark. */
function SettingsStep({ Form, saveLabel, reloadSettings, next }: SettingsStepProps): JSX.Element {
  const [notes, setNotes] = useState<string[]>([]);

  function onSaved(reply: SavedSections): void {
    reloadSettings();
    setNotes(reply.notes);
    if (reply.notes.length === 0) next();
  }

  return (
    <>
      <Form onSaved={onSaved} saveLabel={saveLabel} />
      {notes.map((note) => <Trouble key={note} text={note} />)}
      {notes.length > 0 && <p ref={reveal}>It is saved. Correct it, or choose {saveLabel} again to keep it.</p>}
    </>
  );
}

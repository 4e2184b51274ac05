import type { JSX } from "preact";
import { Settings } from "./fields.tsx";
import { type SavingProps, SectionsForm } from "./sections_form.tsx";

/** The form of a section that needs nothing but a field for each key. */
export function plainForm(section: string): (props: SavingProps) => JSX.Element {
  return (props) => (
    <SectionsForm {...props} sections={[section]}>
      {(draft) => (
        <div class="fields">
          <Settings draft={draft} path={[section]} keys={draft.forms.keys[section] ?? []} />
        </div>
      )}
    </SectionsForm>
  );
}

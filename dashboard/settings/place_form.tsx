import type { JSX } from "preact";
import { SettingInput, Settings } from "./fields.tsx";
import { type SavingProps, SectionsForm } from "./sections_form.tsx";

/** The time zone and where the house is. With no zone saved, it offers this browser's. It saves them itself. */
export function PlaceForm(props: SavingProps): JSX.Element {
  const timezone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = Intl.supportedValuesOf("timeZone").map((zone): [string, string] => [zone, zone.replaceAll("_", " ")]);
  return (
    <SectionsForm {...props} sections={["timezone", "location"]} start={(saved) => ({ timezone, ...saved })}>
      {(draft) => (
        <>
          <SettingInput draft={draft} path={["timezone"]} choices={zones} />
          <p class="quiet">Only a solar forecast needs the position. A map shows it when you press on your house.</p>
          <div class="fields">
            <Settings draft={draft} path={["location"]} keys={draft.forms.keys.location ?? []} />
          </div>
        </>
      )}
    </SectionsForm>
  );
}

import type { JSX } from "preact";
import type { DraftProps } from "./draft.ts";
import { only, SettingInput, Settings } from "./fields.tsx";
import { ListFields } from "./list_fields.tsx";
import { PriceFields } from "./price_fields.tsx";
import { type SavingProps, SectionsForm } from "./sections_form.tsx";

/** What the house pays and is paid. It reads and saves the tariff itself. */
export function TariffForm(props: SavingProps): JSX.Element {
  return (
    <SectionsForm {...props} sections={["tariff"]}>
      {(draft) => (
        <>
          <Prices draft={draft} path={["tariff"]} />
          <details>
            <summary>Dates and earlier prices</summary>
            <div class="section-form">
              <SettingInput draft={draft} path={["tariff", "from"]} type="date" />
              <ListFields
                draft={draft}
                path={["tariff", "earlier"]}
                noun="earlier tariff"
                addLabel="Add an earlier tariff"
              >
                {(path) => (
                  <>
                    <SettingInput
                      draft={draft}
                      path={[...path, "from"]}
                      type="date"
                      help="It ran until the next began"
                    />
                    <Prices draft={draft} path={path} />
                  </>
                )}
              </ListFields>
            </div>
          </details>
        </>
      )}
    </SectionsForm>
  );
}

function Prices({ draft, path }: DraftProps): JSX.Element {
  const keys = draft.forms.keys.tariff;
  return (
    <>
      <div class="fields">
        <Settings draft={draft} path={path} keys={[...only(keys, "currency"), ...only(keys, "standing_charge")]} />
      </div>
      <PriceFields draft={draft} path={[...path, "import"]} />
      <PriceFields draft={draft} path={[...path, "export"]} />
    </>
  );
}

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FormKey } from "../../routes/schemas/dashboard.ts";
import type { OutputTest } from "../../routes/schemas/sections.ts";
import { send } from "../api.ts";
import { Trouble } from "../parts/basics.tsx";
import { isUsual, Success } from "../parts/device_form.tsx";
import { inHouseholdWords } from "../words/messages.ts";
import { type Draft, type Tree, valueAt, withValue } from "./draft.ts";
import { More, Settings } from "./fields.tsx";
import { RemoveButton } from "./remove_button.tsx";
import { type SavingProps, SectionsForm } from "./sections_form.tsx";

/** An output by its name in the config, and its kind. */
export interface OutputChoice {
  name: string;
  kind: string;
}

/** Adds or changes an output, which can be tried first. */
export function OutputForm({ name, kind, ...props }: OutputChoice & SavingProps): JSX.Element {
  const path = ["outputs", name];
  // A result is shown only beside the values that it came from.
  const [tested, setTested] = useState<OutputTest & { values: Tree }>();
  const start = (saved: Tree): Tree =>
    withValue(saved, path, valueAt(saved, path) || (name === kind ? {} : { driver: kind })) as Tree;

  async function test({ values }: Draft): Promise<void> {
    setTested(undefined);
    const result = await send<OutputTest>("POST", `settings/outputs/${name}/test`, valueAt(values, path));
    setTested({ ...result, values });
  }

  function fields(draft: Draft): JSX.Element {
    const { summary = "", keys = [] } = draft.forms.outputs.find((it) => it.name === kind) ?? {};
    const isShownFirst = (key: FormKey): boolean => isUsual(key) || key.kind === "secret" || key.key === "events";
    const others = keys.filter((it) => !isShownFirst(it));
    const report = tested?.values === draft.values && inHouseholdWords(tested.report);
    return (
      <>
        <p>{inHouseholdWords(summary)}</p>
        <div class="fields">
          <Settings draft={draft} path={path} keys={keys.filter(isShownFirst)} />
        </div>
        {others.length > 0 && (
          <More>
            <Settings draft={draft} path={path} keys={others} />
          </More>
        )}
        {report && (tested.ok ? <Success text={report} /> : <Trouble text={report} />)}
      </>
    );
  }

  return (
    <SectionsForm
      {...props}
      sections={["outputs"]}
      start={start}
      buttons={(draft, attempt) => (
        <>
          <RemoveButton {...props} draft={draft} path={path} attempt={attempt} />
          <button type="button" onClick={() => attempt(() => test(draft))}>Test</button>
        </>
      )}
    >
      {fields}
    </SectionsForm>
  );
}

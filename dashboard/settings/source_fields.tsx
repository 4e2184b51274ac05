import type { ComponentChildren, JSX } from "preact";
import type { DeclaredForm } from "../../routes/schemas/dashboard.ts";
import { inHouseholdWords } from "../words/messages.ts";
import { type DraftProps, textAt } from "./draft.ts";
import { except, More, only, SettingInput, Settings } from "./fields.tsx";
import { nameOf } from "./words.ts";

interface SourceFieldsProps extends DraftProps {
  sources: readonly DeclaredForm[];
  /** Fields that every source has: those that most people need, and the others. */
  children?: ComponentChildren;
  more: ComponentChildren;
}

/** The choice of a service for prices or a forecast, and then that service's own keys. */
export function SourceFields({ draft, path, sources, children, more }: SourceFieldsProps): JSX.Element {
  const source = sources.find(({ name }) => name === textAt(draft.values, [...path, "source"]));

  function choose(name: string): void {
    // Null, so that one service's secret is not taken for another's.
    for (const { key } of source?.keys ?? []) draft.set([...path, key], null);
    draft.set([...path, "source"], name);
  }

  return (
    <>
      <SettingInput
        draft={draft}
        path={[...path, "source"]}
        choices={sources.map(({ name }) => [name, nameOf(name)])}
        onInput={choose}
      />
      {source && (
        <div class="section-form" key={source.name}>
          <p class="quiet">{inHouseholdWords(source.summary)}</p>
          <div class="fields">
            <Settings draft={draft} path={path} keys={except(source.keys, "url")} />
          </div>
          {children}
          <More>
            {more}
            <Settings draft={draft} path={path} keys={only(source.keys, "url")} />
          </More>
        </div>
      )}
    </>
  );
}

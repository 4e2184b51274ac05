import type { JSX } from "preact";
import type { FormKey } from "../../routes/schemas/dashboard.ts";
import type { Live } from "../../routes/schemas/live.ts";
import type { Rule, RuleKey } from "../../routes/schemas/rules.ts";
import { title } from "../format.ts";
import { choiceName } from "../settings/words.ts";
import { inHouseholdWords } from "../words/messages.ts";
import { type LoadKind, RULE_WORDS, ruleHelp } from "../words/rules.ts";
import { Field } from "./basics.tsx";
import { Conditions } from "./conditions.tsx";
import { Icon } from "./icon.tsx";

/** A rule as it is typed. A list has commas between its parts. */
export type Draft = Record<string, string> & { plug: string };

const LISTS: readonly string[] = ["window", "only_if"] satisfies RuleKey[];

const GROUPS: [name: string, keys: RuleKey[]][] = [
  ["Limits", ["window", "daily_cap", "battery_above", "only_if"]],
  ["Guarantee", ["guarantee", "by", "top_up"]],
  ["Prices", ["below_price", "prefer_export"]],
  ["Timing", ["smoothing", "min_on", "min_off", "stale_after"]],
];

/** A load that follows the surplus has other defaults for these. */
const BY_KIND: readonly string[] = ["solar_share", "smoothing", "min_on", "min_off"] satisfies RuleKey[];

/** A draft with one key changed. A load that becomes variable, or stops being so, goes back to its defaults. */
function withKey(draft: Draft, key: string, text: string): Draft {
  const changesKind = key === "min_watts" && !text !== !draft.min_watts;
  const cleared = changesKind ? Object.fromEntries(BY_KIND.map((it) => [it, ""])) : {};
  return { ...draft, ...cleared, [key]: text };
}

export function toDraft(rule: Rule): Draft {
  return Object.fromEntries(Object.entries(rule).map(([key, value]) => [key, [value].flat().join(", ")])) as Draft;
}

export function toRule(draft: Draft): Rule {
  const typed = Object.entries(draft).filter(([, text]) => text.trim() !== "");
  return Object.fromEntries(
    typed.map(([key, text]) => [key, LISTS.includes(key) ? text.split(/,\s+|,(?=\d\d?:)/) : text.trim()]),
  );
}

/** A key's value, for the line that sums up a folded group. */
function summaryOf(key: RuleKey, text: string): string {
  return `${RULE_WORDS[key][0]}: ${inHouseholdWords(choiceName(text))}`;
}

interface RuleCardProps {
  live: Live;
  draft: Draft;
  place: number;
  isCar: boolean;
  keys: FormKey[];
  /** Without a draft, the rule is removed. */
  onChange(draft?: Draft): void;
  onUp: (() => void) | undefined;
  onDown: (() => void) | undefined;
}

/** One rule's form. What few people need is folded away. */
export function RuleCard({ live, draft, place, isCar, keys, onChange, onUp, onDown }: RuleCardProps): JSX.Element {
  const name = title(draft.plug);
  const canVary = isCar || draft.min_watts !== undefined || "set_w" in (live.devices[draft.plug]?.fields ?? {});
  const hasBattery = live.sources.battery.length > 0;
  const heaterKind: LoadKind = draft.min_watts ? "variable" : "plain";

  function field(key: RuleKey): JSX.Element | undefined {
    const declared = keys.find((it) => it.key === key);
    const text = draft[key] ?? "";
    const onInput = (typed: string): void => onChange(withKey(draft, key, typed));
    if (key === "only_if") return <Conditions key={key} live={live} text={text} onInput={onInput} />;
    if (!declared || (key === "battery_above" && !hasBattery && !text)) return undefined;
    const shown: FormKey = {
      ...declared,
      kind: declared.choices ? "choice" : "text",
      help: ruleHelp(key, isCar ? "car" : heaterKind, hasBattery),
      default: defaultOf(key),
    };
    return <Field key={key} of={shown} label={RULE_WORDS[key][0]} value={text} onInput={onInput} />;
  }

  function defaultOf(key: RuleKey): string | null {
    return draft.min_watts && BY_KIND.includes(key) ? null : keys.find((it) => it.key === key)?.default ?? null;
  }

  const fields = (names: RuleKey[]): JSX.Element => <div class="fields">{names.map(field)}</div>;
  const isSet = (key: RuleKey): boolean => !!draft[key] && draft[key] !== defaultOf(key);
  return (
    <section class="card" aria-label={`Rule for ${name}`}>
      <div class="heading wrapping">
        <h2>{place}. {name}</h2>
        <div class="row">
          {onUp && (
            <button type="button" class="square" aria-label={`Give ${name} higher priority`} onClick={onUp}>
              <Icon name="up" />
            </button>
          )}
          {onDown && (
            <button type="button" class="square" aria-label={`Give ${name} lower priority`} onClick={onDown}>
              <Icon name="down" />
            </button>
          )}
          {!isCar && <button type="button" onClick={() => onChange()}>Remove</button>}
        </div>
      </div>
      {isCar && <p class="quiet">A car's rule cannot be removed. To stop it charging, choose Off under Plugs.</p>}
      {fields(canVary ? ["watts", "min_watts", "solar_share"] : ["watts", "solar_share"])}
      {GROUPS.map(([group, names]) => (
        <details key={group}>
          <summary>
            {group}
            <span class="quiet">
              {names.filter(isSet).map((key) => summaryOf(key, draft[key] ?? "")).join(" · ")}
            </span>
          </summary>
          {fields(names)}
        </details>
      ))}
    </section>
  );
}

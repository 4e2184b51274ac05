import type { JSX } from "preact";
import type { FormKey } from "../../routes/schemas/dashboard.ts";
import type { Live } from "../../routes/schemas/live.ts";
import type { Rule, RuleKey } from "../../routes/schemas/rules.ts";
import { title } from "../format.ts";
import { valueOf } from "../house.ts";
import { Field, Trouble } from "./basics.tsx";
import { Icon } from "./icon.tsx";

/** A rule as it is typed. A list has commas between its parts. */
export type Draft = Record<string, string> & { plug: string };

const LISTS: readonly string[] = ["window", "only_if"] satisfies RuleKey[];

const LABELS: Readonly<Record<string, string>> = {
  watts: "Load, in watts",
  min_watts: "Least power, in watts",
  solar_share: "Share from the sun",
  window: "Hours",
  only_if: "Only if",
  daily_cap: "Most in a day",
  battery_above: "Battery above",
  guarantee: "Least in a day",
  by: "Deadline",
  top_up: "Top-up",
  below_price: "Also run below this price",
  prefer_export: "Export when that pays more",
  min_on: "Shortest run",
  min_off: "Shortest rest",
} satisfies Partial<Record<RuleKey, string>>;

const GROUPS: [name: string, keys: RuleKey[]][] = [
  ["Limits", ["window", "only_if", "daily_cap", "battery_above"]],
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

/** The hub counts rules from 0, and names keys as the config file does. */
export function inRuleWords(error: string | undefined): string | undefined {
  return error?.replace(
    /^rules\[(\d+)\]\.(\w+)(\[\d+\])?/,
    (_, i, key) => `In rule ${Number(i) + 1}, "${LABELS[key] ?? title(key)}"`,
  );
}

interface RuleCardProps {
  live: Live;
  draft: Draft;
  place: number;
  keys: FormKey[];
  /** Without a draft, the rule is removed. */
  onChange(draft?: Draft): void;
  onUp: (() => void) | undefined;
  onDown: (() => void) | undefined;
}

/** One rule's form. What few people need is folded away. */
export function RuleCard({ live, draft, place, keys, onChange, onUp, onDown }: RuleCardProps): JSX.Element {
  const name = title(draft.plug);
  const canVary = draft.min_watts !== undefined || "set_w" in (live.devices[draft.plug]?.fields ?? {});
  const hasBattery = live.sources.battery.length > 0;
  function formKeyOf(key: RuleKey): FormKey | undefined {
    const found = keys.find((it) => it.key === key);
    if (found && key === "solar_share" && hasBattery) {
      return { ...found, help: "Beside a battery the sun must cover all of the load, so a smaller share does nothing" };
    }
    return found && draft.min_watts && BY_KIND.includes(key) ? { ...found, default: null } : found;
  }
  const fields = (names: RuleKey[]): JSX.Element => (
    <div class="fields">
      {names.flatMap((key) => formKeyOf(key) ?? []).map((formKey) => (
        <Field
          key={formKey.key}
          of={formKey.kind === "yaml" ? { ...formKey, kind: "text" } : formKey}
          label={LABELS[formKey.key] ?? title(formKey.key)}
          value={draft[formKey.key] ?? ""}
          onInput={(text) => onChange(withKey(draft, formKey.key, text))}
        />
      ))}
    </div>
  );
  const unknown = draft.only_if?.match(/[a-z][\w-]*\.[a-z]\w*(?=[\s<>])/g)?.find((column) =>
    valueOf(live, column) === undefined
  );
  const isSet = (key: RuleKey): boolean => !!draft[key] && draft[key] !== formKeyOf(key)?.default;
  return (
    <section class="card" aria-label={`Rule for ${name}`}>
      <div class="heading">
        <h2>{place}. {name}</h2>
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
        <button type="button" onClick={() => onChange()}>Remove</button>
      </div>
      {fields(canVary ? ["watts", "min_watts", "solar_share"] : ["watts", "solar_share"])}
      <Trouble text={unknown && `No device has reported ${unknown}. The plug stays off until one does.`} />
      {GROUPS.map(([group, names]) => (
        <details key={group}>
          <summary>
            {group}
            <span class="quiet">
              {names.filter(isSet).map((key) => `${LABELS[key] ?? title(key)}: ${draft[key]}`).join(" · ")}
            </span>
          </summary>
          {fields(names)}
        </details>
      ))}
    </section>
  );
}

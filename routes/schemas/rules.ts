// A rule's one schema is `ruleOptions`, which needs the config's parsers. routes/rules.ts holds these types to it.

/** The keys of a rule that a client can rely on. */
export type RuleKey =
  | "plug"
  | "watts"
  | "min_watts"
  | "solar_share"
  | "smoothing"
  | "min_on"
  | "min_off"
  | "stale_after"
  | "battery_above"
  | "window"
  | "only_if"
  | "daily_cap"
  | "guarantee"
  | "by"
  | "top_up"
  | "below_price"
  | "prefer_export";

/** A rule, as the config file writes it. */
export type Rule = Partial<Record<RuleKey, string | number | string[]>>;

import type { Energy } from "../../routes/schemas/history.ts";
import type { SavingReply } from "../../routes/schemas/saving.ts";
import { type Range, rangeQuery } from "../calendar.ts";
import { useGet, useSettled } from "../hooks.ts";
import type { Account } from "./money.tsx";

/** Reads a range's totals and its saving. `isCurrent` is false while the last range's totals still stand in. */
export function useAccount(range: Range | undefined, everyMs = 0): Account & { isCurrent: boolean; error?: string } {
  const query = range && rangeQuery(range);
  const totals = useGet<Energy>(query && `energy?${query}`, everyMs);
  // It is hard work for the hub, so it waits until the chart has been let go of.
  const saving = useGet<SavingReply>(useSettled(query && `saving?${query}`, 400), everyMs);
  // One range's saving must not stand beside another's totals.
  const isSameRange = saving.path?.replace("saving", "energy") === totals.path;
  return {
    energy: totals.data,
    saving: isSameRange ? saving.data : undefined,
    isCurrent: totals.path === `energy?${query}`,
    error: totals.error ?? saving.error,
  };
}

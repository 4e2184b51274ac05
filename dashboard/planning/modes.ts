import type { PlanReport } from "../../routes/schemas/plan.ts";

/** What a battery can be told. */
export type Mode = PlanReport["mode"];

/** Each mode's name, and the CSS variable of its colour. */
export const MODE_LOOKS: Readonly<Record<Mode, { label: string; tone: string }>> = {
  normal: { label: "Normal", tone: "battery" },
  hold: { label: "Hold", tone: "load" },
  no_charge: { label: "No charging", tone: "solar" },
  charge: { label: "Charge", tone: "grid" },
  export: { label: "Export", tone: "export" },
};

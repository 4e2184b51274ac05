// A sonnenBatterie's status, which is the same in both versions of its API.
import { z } from "zod";
import { jsonPage } from "../../http_table.ts";
import { label, measured, times } from "../../loose_json.ts";
import { withoutStandby } from "../../wire/standby.ts";

/** The status, under `/api/v1` or `/api/v2`. */
export const statusPage = jsonPage({
  path: "/status",
  reply: z.object({
    GridFeedIn_W: measured,
    Pac_total_W: measured,
    Production_W: measured,
    Consumption_W: measured,
    USOC: measured,
    SystemStatus: label,
  }),
  fields: {
    solar_w: { about: "Its production meter", read: (status) => withoutStandby(status.Production_W) },
    grid_w: { about: "Import less export", read: (status) => times(status.GridFeedIn_W, -1) },
    battery_w: { about: "Discharge less charge, on the AC side", read: (status) => status.Pac_total_W },
    battery_pct: { about: "The usable charge, which is a few points below the cells'", read: (status) => status.USOC },
    load_w: { about: "The house", read: (status) => status.Consumption_W },
    off_grid: {
      about: "1 unless it says that it is on the grid. Old firmware does not say",
      read: ({ SystemStatus }) => SystemStatus ? Number(SystemStatus !== "OnGrid") : undefined,
    },
  },
});

import { z } from "zod";
import { oneOf } from "../../options.ts";

/** What differs between Deye's firmware and sites, and cannot be read from the inverter. */
export const deyeKeys = z.object({
  counter_wh: oneOf("100", "1000").transform(Number).optional().describe(
    "The Wh in one step of a hybrid's counters: 100, or 1000 on high-voltage firmware from 1098. A high-voltage " +
      "hybrid's counters are read only if this is given",
  ),
  grid_scale: oneOf("1", "10").transform(Number).prefault("1").describe(
    "10 for the single-phase hybrids whose grid and load figures come out ten times too small",
  ),
  generator_port: oneOf("solar", "other").optional().describe(
    "`solar` adds the generator port's power to `solar_w`, for panels that the hub does not read otherwise",
  ),
});

/** Those keys, checked. */
export type DeyeOptions = z.output<typeof deyeKeys>;

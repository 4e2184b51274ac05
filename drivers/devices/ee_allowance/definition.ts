import { z } from "zod";
import type { Fields } from "../../../energy/fields.ts";
import { HOUR, MINUTE } from "../../../energy/time.ts";
import { defineDriver, DeviceError } from "../../driver.ts";
import { duration } from "../../options.ts";
import { fetchPage, pageUrl } from "../../wire/http/page.ts";
import { readStatusPage } from "./status_page.ts";

/** The mobile data that is left on an EE connection. */
export const eeAllowance = defineDriver({
  name: "ee-allowance",
  summary: "The data left on an EE mobile broadband plan, from EE's status page.",
  options: z.strictObject({
    url: pageUrl.describe("The status page, such as `http://add-on.ee.co.uk/status`"),
    poll: duration(MINUTE, HOUR).prefault("1h").describe("How often it is read"),
  }),
  fields: {
    allowance_gb: "The plan's data for this period",
    remaining_gb: "What is left of it",
    time_left_h: "Hours until the period ends",
  },
  setUp: ({ url, poll }) => ({
    // So one failed read makes the figures unknown.
    freshMs: poll + MINUTE,
    maxGapMs: poll + MINUTE,
    polled: {
      everyMs: poll,
      target: url,
      connect: (host) => ({
        async poll(): Promise<void> {
          const fields = readStatusPage(await fetchPage(url, host));
          if (fields.remaining_gb === undefined) host.count("bad_replies");
          host.emit(fields);
          expectAllowance(fields, `. Check that the hub reaches it over EE, and devices.${host.name}.url.`);
        },
      }),
    },
  }),
  decode: (saved) => [{ fields: expectAllowance(readStatusPage(saved), "") }],
});

function expectAllowance(fields: Fields, advice: string): Fields {
  if (fields.remaining_gb !== undefined) return fields;
  throw new DeviceError(`the page shows no data allowance, or EE has changed it${advice}`);
}

import { z } from "zod";
import { HOUR, MINUTE } from "../../../energy/time.ts";
import { pollKey } from "../../http_device.ts";
import { defineHttpDriver, textPage } from "../../http_table.ts";
import { pageUrl } from "../../wire/http/page.ts";
import { readStatusPage } from "./status_page.ts";

/** The mobile data that is left on an EE connection. */
export const eeAllowance = defineHttpDriver({
  name: "ee-allowance",
  summary: "The data left on an EE mobile broadband plan, from EE's status page.",
  supports: [{
    maker: "EE",
    models: "mobile broadband",
    reads: "the data that is left",
    example: 'url: "http://add-on.ee.co.uk/status"',
    turnOn: "The hub must reach the internet through that plan.",
    page: "http-json.md",
  }],
  options: z.strictObject({
    url: pageUrl.describe("The status page, such as `http://add-on.ee.co.uk/status`"),
    poll: pollKey("1h", { leastMs: MINUTE, mostMs: HOUR }),
  }),
  pages: [
    textPage({
      path: "", // `url` is the whole address.
      parse: readStatusPage,
      fields: {
        allowance_gb: { about: "The plan's data for this period", read: (page) => page.allowance_gb },
        remaining_gb: { about: "What is left of it", read: (page) => page.remaining_gb, required: true },
        time_left_h: { about: "Hours until the period ends", read: (page) => page.time_left_h },
      },
    }),
  ],
  // So one failed read makes the figures unknown.
  pace: (pollMs) => ({ freshMs: pollMs + MINUTE, maxGapMs: pollMs + MINUTE }),
  strangeReply: {
    problem: "the page shows no data allowance, or EE has changed it",
    check: "that the hub reaches it over EE",
  },
});

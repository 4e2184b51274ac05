import { z } from "zod";
import { HOUR, SECOND } from "../../../energy/time.ts";
import { defineDriver } from "../../driver.ts";
import { duration } from "../../options.ts";
import { decodePaths, fieldMap, termOptions } from "../../wire/json_path.ts";
import { brokerOptions, topic } from "../../wire/mqtt/options.ts";
import { listenTo } from "./link.ts";

/** A device that publishes to a broker. */
export const mqtt = defineDriver({
  name: "mqtt",
  summary: "Anything that publishes to an MQTT broker, such as a Zigbee sensor, ESPHome or a P1 meter.",
  supports: [{
    maker: "Any with MQTT",
    models: "anything that publishes to a broker",
    reads: "the numbers that you name",
    example: 'url: "mqtt://broker.lan", topic: meter/state, fields: { grid_w: power }',
    turnOn: "Point it at your broker.",
    page: "mqtt.md",
  }],
  options: z.strictObject({
    ...brokerOptions,
    topic: topic.optional().describe("The topic of every field that names none of its own"),
    fields: fieldMap({ ...termOptions, topic: topic.optional() }).describe(
      "For each field: a path, `{ topic, path, scale }`, or a list of those to add up",
    ),
    max_gap: duration(SECOND, 2 * HOUR).prefault("6m").describe("How long a value stands when no other follows"),
  }).superRefine(({ topic, fields }, context) => {
    const [field] = Object.entries(fields).find(([, terms]) => terms.some((it) => !(it.topic ?? topic))) ?? [];
    const message = "needs a topic, as in { topic: meter/power }, unless the device has one";
    if (field) context.addIssue({ code: "custom", path: ["fields", field], message });
  }, { when: ({ issues }) => issues.length === 0 }),
  fields: {},
  setUp({ topic, fields, max_gap, ...broker }) {
    const terms = Object.entries(fields)
      .flatMap(([field, own]) => own.map((term) => ({ ...term, field, topic: term.topic ?? topic! })));
    return {
      freshMs: max_gap,
      maxGapMs: max_gap,
      secrets: [broker.password],
      polled: {
        everyMs: 5 * SECOND,
        target: `${broker.url}, ${terms.map(({ topic, path }) => JSON.stringify([topic, path])).sort()}`,
        connect: (host) => listenTo(broker, terms, max_gap, host),
      },
    };
  },
  decode: decodePaths,
});

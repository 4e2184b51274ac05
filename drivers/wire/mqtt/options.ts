import type { z } from "zod";
import { secret, setting, text } from "../../options.ts";

const PORTS: Readonly<Record<string, number>> = { "mqtt:": 1883, "mqtts:": 8883 };

const brokerUrl = setting("an address such as mqtt://broker.lan or mqtts://broker.lan, with no login in it", (it) => {
  const url = URL.parse(it.includes("://") ? it : `mqtt://${it}`);
  const port = url && PORTS[url.protocol];
  if (!port || !url.hostname || url.username || url.password) return undefined;
  if (url.pathname.length > 1 || url.search || url.hash) return undefined;
  return `${url.protocol}//${url.hostname.toLowerCase()}:${url.port || port}`;
});

/** The keys that say how to reach a broker. */
export const brokerOptions = {
  url: brokerUrl.describe("The broker, such as `mqtt://broker.lan`. `mqtts://` uses TLS"),
  username: text.optional().describe("The login, if the broker needs one"),
  password: secret.optional().describe("Its password"),
  ca_file: text.optional().describe("For `mqtts://`: a PEM file with your own certificate authority"),
};

/** A broker, as those keys give it. */
export type Broker = z.output<z.ZodObject<typeof brokerOptions>>;

/** One topic to listen to. A wildcard could mix two senders into one field. */
export const topic = setting(
  "one topic, with no + or # in it",
  (it) => /^[^+#\p{Cc}]{1,1000}$/u.test(it) ? it : undefined,
);

/** The start of the topics that the hub writes. Home Assistant allows no other characters in its ids. */
export const prefix = setting(
  "letters, digits, _ and -, with / between levels",
  (it) => it.length <= 100 && /^[\w-]+(\/[\w-]+)*$/.test(it) ? it : undefined,
);

import type { BaseHost } from "../../driver.ts";
import { Session } from "../../wire/mqtt/session.ts";
import type { PublisherOptions } from "./options.ts";
import { subscriptions } from "./topics.ts";

/** Logs in and subscribes as the output does, and publishes nothing. */
export async function checkBroker(options: PublisherOptions, host: BaseHost): Promise<string> {
  // With the hub's own id or will, this would throw a running hub off the broker, or mark it offline.
  const session = new Session(options, host, {
    key: `outputs.${host.name}`,
    clientId: `wattshed${crypto.randomUUID().slice(-12)}`,
    topics: subscriptions(options),
    hear: () => {},
  });
  try {
    await session.open();
  } finally {
    session.close();
  }
  const written = options.discovery ? [options.prefix, options.discovery_prefix] : [options.prefix];
  const filters = written.map((it) => `${it}/#`).join(" and ");
  return `${options.url} let the hub log in and subscribe. Not checked: that it may publish to ${filters}.`;
}

import { kindOf, screen } from "../../../energy/fields.ts";
import { formatDuration, type Instant, SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import { parseDocument, readTerm, sumOfTerms, type Term } from "../../wire/json_path.ts";
import type { Broker } from "../../wire/mqtt/options.ts";
import { type Message, Session } from "../../wire/mqtt/session.ts";

/** A term of a field, and the topic that brings it. */
export interface TopicTerm extends Term {
  field: string;
  topic: string;
}

const CHECK_WAITS_MS = 10 * SECOND;

/** Listens to a device's topics. Its poll keeps the connection up, and says which fields have fallen silent. */
export function listenTo(broker: Broker, terms: readonly TopicTerm[], maxGapMs: number, host: Host): Link {
  const { clock } = host;
  const key = `devices.${host.name}`;
  const termsOf = Map.groupBy(terms, (it) => it.field);
  const fields = [...termsOf.keys()];
  const held = new Map<TopicTerm, { value: number; time: Instant }>();
  const heardAt = new Map<string, Instant>();
  /** For `check`: the terms that a retained message has a number for. */
  const retainedTerms = new Set<TopicTerm>();
  const started = clock.now();
  let onAllHeard = (): void => {};
  const session = new Session(broker, host, {
    key,
    // An id of its own, or `check` would throw the running hub off the broker.
    clientId: `wattshed${crypto.randomUUID().slice(-12)}`,
    topics: [...new Set(terms.map((it) => it.topic))],
    hear,
  });

  const isRecent = (time: Instant): boolean => Math.abs(clock.now() - time) <= maxGapMs;

  function hear({ topic, payload, retained }: Message): void {
    const document = parseDocument(payload);
    const found = terms.filter((it) => it.topic === topic)
      .map((term) => ({ term, value: readTerm(document, term) })).filter(({ value }) => value !== undefined);
    if (retained) {
      for (const { term, value } of found) if (Number.isFinite(value)) retainedTerms.add(term);
      return host.count("retained_ignored");
    }
    if (found.length === 0) return host.count("bad_messages");
    for (const { term, value } of found) held.set(term, { value: value!, time: clock.now() });
    const changed = new Set(found.map(({ term }) => term.field));
    const values = Object.fromEntries([...changed].map((field) => [field, take(field)]));
    host.emit(values);
    for (const field of Object.keys(screen(values).fields)) heardAt.set(field, clock.now());
    if (heardAt.size === fields.length) onAllHeard();
  }

  /** A field's value, if all its terms are recent. Energy adds up in history, so each of its terms counts once. */
  function take(field: string): number | undefined {
    const own = termsOf.get(field)!;
    const values = own.map((term) => held.get(term)).map((it) => it && isRecent(it.time) ? it.value : undefined);
    const sum = sumOfTerms(values);
    if (sum !== undefined && kindOf(field) === "energy") own.forEach((term) => held.delete(term));
    return sum;
  }

  function silence(silent: readonly string[], ms: number): string {
    const topics = new Set(terms.filter((it) => silent.includes(it.field)).map((it) => it.topic));
    return `no number for ${silent.join(", ")} has come on ${[...topics].join(", ")} in ${formatDuration(ms)}`;
  }

  return {
    async poll(): Promise<void> {
      if (!session.connected) await session.open();
      await session.sync();
      const silent = fields.filter((field) => !isRecent(heardAt.get(field) ?? started));
      const problem = `${silence(silent, maxGapMs)}. Check the sender, and the topics, paths and max_gap of ${key}.`;
      host.alert("fields", silent.length > 0 && silent.length < fields.length ? problem : undefined);
      if (silent.length === fields.length) throw new DeviceError(problem);
    },
    async check(): Promise<string> {
      await session.open();
      const waited = Promise.withResolvers<void>();
      const cancel = clock.after(CHECK_WAITS_MS, onAllHeard = waited.resolve);
      if (heardAt.size < fields.length) await waited.promise;
      cancel();
      const unheard = fields.filter((field) => !heardAt.has(field));
      const old = unheard.filter((field) => termsOf.get(field)!.every((term) => retainedTerms.has(term)));
      const silent = unheard.filter((field) => !old.includes(field));
      const problem = `${silence(silent, CHECK_WAITS_MS)}. Unless the sender is slower, check ${key}.fields.`;
      if (silent.length === fields.length) throw new DeviceError(`connected, but ${problem}`);
      if (old.length > 0) {
        host.note(`found ${old.join(", ")} only in a retained message, which does not count as fresh`);
      }
      if (silent.length > 0) host.note(problem);
      return "connected.";
    },
    close: () => session.close(),
  };
}

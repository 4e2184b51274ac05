// Keeps the broker's retained messages equal to the hub's state. Nothing is queued: after an outage it sends the present.
import { isDeepStrictEqual } from "node:util";
import { columnOf, HOUSE, splitColumn } from "../../../energy/fields.ts";
import { minuteOf, SECOND } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";
import type { OutputHost, OutputLink } from "../../output.ts";
import { HOUSE_ENERGIES, type LiveReport } from "../../reports.ts";
import { type Message, Session } from "../../wire/mqtt/session.ts";
import { Commands } from "./commands.ts";
import { type Entity, faultEntities, fieldEntity, orderEntities, plugEntities, totalEntity } from "./entities.ts";
import type { PublisherOptions } from "./options.ts";
import { discoveryMessage, hubId, readTotal, stateMessages, statusTopic, subscriptions } from "./topics.ts";
import { Totals } from "./totals.ts";

/** What is on the broker. It outlasts a restart, so that a silent device keeps its entities and a removed one does not. */
interface Published {
  columns: string[];
  topics: string[];
}

/** The link of the MQTT output. Its tick must come every second, which is how soon a command is obeyed. */
export function publishTo(options: PublisherOptions, host: OutputHost): OutputLink {
  const { prefix } = options;
  const totals = new Totals(host);
  const commands = new Commands(host);
  const session = new Session(options, host, {
    key: `outputs.${host.name}`,
    // With the same id each time, the broker ends a dead connection, and publishes its will, before the next starts.
    clientId: hubId(prefix),
    will: { topic: statusTopic(prefix), payload: "offline" },
    topics: subscriptions(options),
    hear,
  });
  let published = host.recall<Published>("published") ?? { columns: [], topics: [] };
  let saved = published;
  let sent = new Map<string, string>();
  let sentMinute = 0;
  let ticksToWait = 0;

  function hear(message: Message): void {
    const total = readTotal(message.topic, message.payload);
    if (total && message.retained) totals.adopt(...total);
    if (options.commands && /^\/[^/]*\/set$/.test(message.topic.slice(prefix.length))) commands.hear(message);
  }

  /** Live values must keep coming while the disk is failing, or history is busy with an import. */
  async function tolerate(about: string, work: Promise<boolean | void>): Promise<void> {
    try {
      if (await work !== false) host.alert(about);
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      host.alert(about, error.message);
    }
  }

  /** If history keeps it waiting, it carries on beside the ticks, and a later one publishes the result. */
  async function updateTotals(): Promise<void> {
    const energies = [
      ...HOUSE_ENERGIES.map((field) => columnOf(HOUSE, field)),
      ...commands.plugs.map((plug) => columnOf(plug, "energy_wh")),
    ];
    const update = totals.update(host.history.series().filter((it) => energies.includes(it)));
    const late = Promise.withResolvers<void>();
    await Promise.race([tolerate("totals", update), late.promise]).finally(host.clock.after(SECOND, late.resolve));
  }

  function isHere(column: string): boolean {
    const [device] = splitColumn(column);
    return device === HOUSE || host.hasDevice(device);
  }

  /** The output's own fault is left out: if the broker hears of it, it is over. */
  function presentFaults(): Entity[] {
    return faultEntities(host.faults().filter(({ who }) => who !== `outputs.${host.name}`));
  }

  async function gather(): Promise<{ columns: string[]; entities: Entity[] }> {
    const [values, plugs] = [valuesOf(await host.live()), await host.plugs()];
    const columns = [...new Set([...published.columns, ...values.keys()])].filter(isHere);
    const order = await host.batteryOrder?.();
    const entities = [
      ...columns.map((column) => fieldEntity(...splitColumn(column), values.get(column) ?? null)),
      ...Object.entries(totals.shownWh).filter(([series]) => isHere(series)).map((it) => totalEntity(...it)),
      ...plugs.flatMap((plug) => plugEntities(plug, options.commands)),
      ...order === undefined ? [] : orderEntities(order),
      ...presentFaults(),
    ];
    return { columns, entities };
  }

  async function publish(): Promise<void> {
    const { columns, entities } = await gather();
    // The status goes last, so that Home Assistant never shows the values of an earlier run as live.
    const states = new Map([...entities.flatMap((it) => stateMessages(prefix, it)), [statusTopic(prefix), "online"]]);
    const configs = options.discovery
      ? entities.map((it) => discoveryMessage(prefix, options.discovery_prefix, it))
      : [];
    const wanted = new Map([...configs, ...states]);
    // Steady values are repeated each minute, for listeners that take silence as a fault.
    const minute = minuteOf(host.clock.now());
    const due = ([topic, payload]: [string, string]): boolean =>
      sent.get(topic) !== payload || minute !== sentMinute && states.has(topic);
    const cleared = published.topics.filter((it) => !wanted.has(it)).map((topic) => [topic, ""] as const);
    await session.sync([...cleared, ...[...wanted].filter(due)]);
    [sent, sentMinute] = [wanted, minute];
    published = { columns, topics: [...wanted.keys()] };
    if (isDeepStrictEqual(published, saved)) return;
    await tolerate("topics", host.remember("published", published).then(() => void (saved = published)));
  }

  async function update(): Promise<void> {
    const obeyed = await commands.obey();
    if (session.connected && !obeyed && --ticksToWait > 0) return;
    commands.plugs = (await host.plugs()).map((it) => it.name);
    if (!session.connected) {
      sent.clear();
      await session.open();
      await session.sync(); // The retained totals arrive before its answer.
    }
    await updateTotals();
    await publish();
    // After a command, the plug's own answer follows a second later.
    ticksToWait = obeyed ? 1 : options.every / SECOND;
  }

  /** The part of the hub that has the values or the plugs is down. The broker must not go on saying that all is well. */
  async function publishFaultsAlone(): Promise<void> {
    const messages = presentFaults().flatMap((it) => stateMessages(prefix, it));
    for (const [topic] of messages) sent.delete(topic);
    await session.sync(messages);
  }

  return {
    async tick(): Promise<void> {
      try {
        await update();
      } catch (error) {
        if (session.connected) await publishFaultsAlone();
        throw error;
      }
    },
    status: () => ({ connected: session.connected }),
    close: () => session.close(),
  };
}

/** The known live values, by column. So a house with no battery gets no battery topics. */
function valuesOf({ house, devices }: LiveReport): Map<string, number> {
  const all = [[HOUSE, house] as const, ...Object.entries(devices).map(([name, it]) => [name, it.fields] as const)];
  return new Map(
    all.flatMap(([device, fields]) =>
      Object.entries(fields).flatMap(([field, value]) =>
        value === null ? [] : [[columnOf(device, field), value] as const]
      )
    ),
  );
}

// Asking by mDNS. The questions leave from a port other than 5353, so each device answers by unicast (RFC 6762, 6.7).
// @ts-types="@types/dns-packet"
import dns, { type Answer, type Question } from "dns-packet";
import { inRanges, isLoopback, isPrivate } from "../wire/addresses.ts";
import type { Packet } from "./udp.ts";

/** A kind of announcement. `instance` picks ours out of a type that others use too. */
interface Service {
  type: string;
  maker: string;
  instance?: RegExp;
  isModbus?: boolean;
}

/** Plugs come last, as a house can have more of them than a search will ask. */
const SERVICES: readonly Service[] = [
  { type: "_solaredge-modbus._tcp.local", maker: "SolarEdge", isModbus: true },
  { type: "_Fronius-SE-Inverter._tcp.local", maker: "Fronius" },
  { type: "_enphase-envoy._tcp.local", maker: "Enphase" },
  { type: "_hwenergy._tcp.local", maker: "HomeWizard" },
  { type: "_homewizard._tcp.local", maker: "HomeWizard" },
  { type: "_opendtu._tcp.local", maker: "OpenDTU" },
  { type: "_home-assistant._tcp.local", maker: "Home Assistant" },
  { type: "_openevse._tcp.local", maker: "OpenEVSE" },
  { type: "_go-e_go-eCharger._tcp.local", maker: "go-e" },
  { type: "_mypv._tcp.local", maker: "my-PV" },
  { type: "_shelly._tcp.local", maker: "Shelly" },
  { type: "_http._tcp.local", maker: "Shelly", instance: /^shelly/ },
];

/** Where a device says that it is. It is only a hint. */
export interface Announcement {
  maker: string;
  isModbus: boolean;
  /** The addresses to try, best first. */
  hosts: string[];
  port: number;
  unit: number | undefined;
}

/** One device's name under a service, with all the records of the sender that gave it. */
interface Instance {
  service: Service;
  name: string;
  sender: string;
  records: Answer[];
}

const MOST_INSTANCES = 256;
const MOST_RECORDS_A_SENDER = 1000;

const isLinkLocal = inRanges(["169.254.0.0/16"]);

/** A question for each service, and for the port of each device that has not given it. Some take only one a packet. */
export function mdnsQueries(heard: readonly Packet[]): Uint8Array[] {
  const lackingPorts = instancesIn(heard).filter((it) => recordsOf(it, "SRV", it.name).length === 0);
  const questions: Question[] = [
    ...SERVICES.map(({ type }) => ({ type: "PTR" as const, name: type })),
    ...lackingPorts.flatMap(({ name }) => [{ type: "SRV" as const, name }, { type: "TXT" as const, name }]),
  ];
  return questions.map((question) => dns.encode({ type: "query", questions: [question] }));
}

/** The announcements in some packets. Anything that is not one is passed over. */
export function announcementsIn(heard: readonly Packet[]): Announcement[] {
  return instancesIn(heard).flatMap((instance) => {
    const { service: { maker, isModbus = false }, name, sender } = instance;
    const [location] = recordsOf(instance, "SRV", name);
    if (!location?.data.port) return [];
    const announced = recordsOf(instance, "A", location.data.target).map((it) => it.data);
    return [{
      maker,
      isModbus,
      hosts: hostsToTry(sender, announced),
      port: location.data.port,
      unit: unitOf(instance),
    }];
  }).filter(({ hosts }) => hosts.length > 0);
}

/**
 * The sender, and then one address that it gives, for when a router passes announcements on. Anyone can announce
 * anything, so none may lead out of the home network, or from there into this machine.
 */
export function hostsToTry(sender: string, announced: readonly string[]): string[] {
  if (!isPrivate(sender)) return [];
  const isUsable = (address: string): boolean =>
    isPrivate(address) && !isLinkLocal(address) && isLoopback(address) === isLoopback(sender);
  if (announced.includes(sender) && isUsable(sender)) return [sender];
  return [sender, announced.find(isUsable)].filter((it) => it !== undefined).filter(isUsable);
}

function instancesIn(heard: readonly Packet[]): Instance[] {
  const senders = [...Map.groupBy(heard, (it) => it.sender)]
    .map(([sender, packets]) => ({ sender, records: packets.flatMap(recordsIn).slice(0, MOST_RECORDS_A_SENDER) }));
  return SERVICES.flatMap((service) =>
    senders.flatMap((source) => {
      const names = new Set(recordsOf(source, "PTR", service.type).map((it) => it.data.toLowerCase()));
      return [...names].filter((name) => service.instance?.test(name) ?? true)
        .map((name) => ({ service, name, ...source }));
    })
  ).slice(0, MOST_INSTANCES);
}

function recordsIn({ bytes }: Packet): Answer[] {
  try {
    const { type, answers = [], additionals = [] } = dns.decode(bytes);
    return type === "response" ? [...answers, ...additionals] : [];
  } catch {
    return [];
  }
}

function recordsOf<Type extends Answer["type"]>(
  { records }: { records: Answer[] },
  type: Type,
  name: string,
): (Answer & { type: Type })[] {
  const wanted = name.toLowerCase();
  return records.filter((it): it is Answer & { type: Type } => it.type === type && it.name.toLowerCase() === wanted);
}

function unitOf(instance: Instance): number | undefined {
  const entries = recordsOf(instance, "TXT", instance.name).flatMap((it) => it.data).map(String);
  const units = entries.map((entry) => Number(/^MODBUS_ID=(\d+)$/i.exec(entry)?.[1]));
  return units.find((unit) => unit >= 1 && unit <= 255);
}

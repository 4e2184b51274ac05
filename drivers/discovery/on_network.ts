// Finding devices that make themselves known. No address is tried unless something was heard from it, or of it.
import { messageOf } from "../../energy/text/errors.ts";
import { modbusProbe, onWebPorts, type Ports, unlessHeld, webProbes } from "./at_address.ts";
import { addressOf, type Finding, isSameService, type Place } from "./finding.ts";
import { type Announcement, announcementsIn, hostsToTry, mdnsQueries } from "./mdns.ts";
import type { Probe, Search } from "./search.ts";
import { identifySpeedwire, SPEEDWIRE_CALL } from "./speedwire.ts";
import { identifyGoodwe, identifySolarman, parseStick, STICK_CALL } from "./sticks.ts";
import { callOut, overhear, type Packet } from "./udp.ts";

/** Where the calls go. */
export interface Destinations {
  /** The local address that they leave from. */
  from: string;
  mdns: Place;
  sticks: Place;
  speedwire: Place;
  /** The local port that SMA's meters send to, and their group. */
  meters: { port: number; group: string | undefined };
}

/** A place that is worth asking, and what to say if it does not answer as a device. */
interface Lead extends Place {
  probe: Probe;
  otherwise?: string;
}

/** The most places that are asked, and the most SMA devices that are listed. */
const MOST_DEVICES = 64;

/** Calls, listens, and then asks each device that was heard what it is. */
export async function searchNetwork(to: Destinations, ports: Ports, search: Search): Promise<Finding[]> {
  const { clock, notes } = search;
  const failed = (what: string) => (error: unknown): Packet[] => {
    notes.add(`The hub could not ${what}: ${messageOf(error)}.`);
    return [];
  };
  const [mdns, sticks, speedwire, meters] = await Promise.all([
    callOut(to.from, to.mdns, mdnsQueries, clock).catch(failed("ask by mDNS")),
    callOut(to.from, to.sticks, () => [STICK_CALL], clock).catch(failed("call Solarman and GoodWe sticks")),
    callOut(to.from, to.speedwire, () => [SPEEDWIRE_CALL], clock).catch(failed("call SMA devices")),
    overhearMeters(to, search).catch(failed("listen for SMA meters")),
  ]);
  const leads = distinct([
    ...sticks.filter(isFromHome).flatMap((packet) => stickLeads(packet, ports, search)),
    ...announcementsIn(mdns).map((announcement) => announcedLead(announcement, ports, search)),
  ]);
  if (leads.length > MOST_DEVICES) {
    notes.add(`Only ${MOST_DEVICES} of the ${leads.length} devices heard were asked. Give the address of any other.`);
  }

  const findings = smaFindings([...meters, ...speedwire].filter(isFromHome), to.speedwire.port);
  for (const { probe, otherwise } of leads.slice(0, MOST_DEVICES)) {
    const finding = await search.firstOf([probe]);
    if (finding) findings.push(finding);
    else if (otherwise && !search.isLate) notes.add(otherwise);
  }
  return findings;
}

function isFromHome({ sender }: Packet): boolean {
  return hostsToTry(sender, []).length > 0;
}

function distinct(leads: readonly Lead[]): Lead[] {
  const isSame = (a: Lead, b: Lead): boolean => a.host === b.host && isSameService(a.port, b.port);
  return leads.filter((lead) => leads.find((it) => isSame(it, lead)) === lead);
}

async function overhearMeters({ from, meters }: Destinations, search: Search): Promise<Packet[]> {
  const reader = search.devices.find((it) => it.driver.name === "sma-meter");
  if (!reader) return await overhear({ host: from, port: meters.port }, meters.group, search.clock);
  search.notes.add(`An SMA meter is already set up as ${reader.name}, so the search did not listen for others.`);
  return [];
}

/** One for each sender. A meter answers the call too, so its readings must come first. */
function smaFindings(packets: readonly Packet[], port: number): Finding[] {
  const findings = new Map<string, Finding>();
  for (const { sender, bytes } of packets) {
    const identity = identifySpeedwire(bytes);
    if (identity && !findings.get(sender)?.config) findings.set(sender, { host: sender, port, ...identity });
  }
  return [...findings.values()].slice(0, MOST_DEVICES);
}

function stickLeads({ sender, bytes }: Packet, ports: Ports, search: Search): Lead[] {
  const stick = parseStick(bytes);
  if (!stick) return [];
  const place = { host: sender, port: ports.stickData };
  const identify: Probe = () =>
    stick.kind === "solarman" ? identifySolarman(place, stick.serial, search) : identifyGoodwe(place, search);
  return [{ ...place, probe: () => unlessHeld(place, [identify], search) }];
}

function announcedLead({ maker, isModbus, hosts, port, unit }: Announcement, ports: Ports, search: Search): Lead {
  // An Envoy announces its HTTP port even if it answers only over HTTPS.
  const isUsualHttp = ports.web.some(([usual, scheme]) => usual === port && scheme === "http");
  const securePorts = ports.web.filter(([, scheme]) => scheme === "https");
  const probes = hosts.map((host): Probe => () => {
    const place = { host, port };
    if (isModbus) return unlessHeld(place, [modbusProbe(place, unit, search)], search);
    if (isUsualHttp) return onWebPorts(host, [[port, "http"], ...securePorts], search);
    return unlessHeld(place, webProbes(place, false, search), search);
  });
  // A router that passes announcements on sends many, and only the last address tells them apart.
  const place = { host: hosts.at(-1) ?? "", port };
  const otherwise = `${addressOf(place)} announces itself as ${maker}, but does not answer as one. ` +
    "Its local API may be off or have a password, or another program may hold its one connection.";
  return { ...place, probe: () => search.firstOf(probes), otherwise };
}

// What is at one address.
import type { Target } from "./address.ts";
import type { Finding, Place } from "./finding.ts";
import { identifyModbus } from "./modbus.ts";
import { identifyP1 } from "./p1.ts";
import type { Probe, Search } from "./search.ts";
import { identifyGoodwe, identifySolarman, parseStick, STICK_CALL } from "./sticks.ts";
import { ask } from "./udp.ts";
import { identifyWeb, type Scheme } from "./web.ts";

/** Where devices listen unless the owner names a port. */
export interface Ports {
  web: readonly (readonly [port: number, scheme: Scheme])[];
  modbus: readonly number[];
  /** Where a stick answers the call, by UDP. */
  stickCall: number;
  /** Where it gives its inverter: by TCP on a Solarman, and by UDP on a GoodWe. */
  stickData: number;
}

/** Those that the makers ship with. */
export const USUAL_PORTS: Ports = {
  web: [[80, "http"], [443, "https"], [8123, "http"], [8080, "http"]],
  modbus: [1502, 502, 6607, 8899],
  stickCall: 48_899,
  stickData: 8899,
};

/** Finds what is at an address. Without a port, that can be one device on the web ports and one on the others. */
export async function searchAddress(target: Target, ports: Ports, search: Search): Promise<Finding[]> {
  const { host, port, prefersHttps } = target;
  if ((await search.addressesOf(host)).length === 0) {
    search.notes.add(`No address is known for the name ${host}. Check it, or give the IP address.`);
    return [];
  }
  const first = ports.web.filter(([, scheme]) => prefersHttps && scheme === "https");
  const web = [...new Set([...first, ...ports.web])];
  const findings = port === undefined
    ? [await onWebPorts(host, web, search), await onModbusPorts(host, ports, search)]
    : [await onOnePort({ host, port }, prefersHttps, ports, search)];
  return findings.filter((it) => it !== undefined);
}

/** Runs probes at a place, unless the hub keeps a connection to it. */
export async function unlessHeld(place: Place, probes: Probe[], search: Search): Promise<Finding | undefined> {
  return await search.isHeld(place) ? place : await search.firstOf(probes);
}

/** HTTP and HTTPS at one place. */
export function webProbes(place: Place, prefersHttps: boolean, search: Search): Probe[] {
  const schemes: Scheme[] = prefersHttps || place.port === 443 ? ["https", "http"] : ["http", "https"];
  return schemes.map((scheme) => () => identifyWeb(place, scheme, search));
}

/** Modbus TCP at one place. */
export function modbusProbe(place: Place, unit: number | undefined, { clock }: Search): Probe {
  return async () => {
    const identity = await identifyModbus(place, clock, { unit });
    return identity && { ...place, ...identity };
  };
}

/** The call goes to one port of a stick, and its inverter is asked at `data`. */
function solarmanProbe(callPort: number, data: Place, search: Search): Probe {
  return async () => {
    const reply = await ask({ host: data.host, port: callPort }, STICK_CALL, search);
    const stick = reply && parseStick(reply);
    if (stick?.kind !== "solarman") return undefined;
    return await unlessHeld(data, [() => identifySolarman(data, stick.serial, search)], search);
  };
}

function onOnePort(place: Place, prefersHttps: boolean, ports: Ports, search: Search): Promise<Finding | undefined> {
  if (place.port === ports.stickCall) {
    // Anything else that is sent there could be taken for a setting.
    return solarmanProbe(place.port, { ...place, port: ports.stickData }, search)();
  }
  const web = webProbes(place, prefersHttps, search);
  const modbus = modbusProbe(place, undefined, search);
  // An adapter may pass on whatever it is sent to a serial bus, so HTTP does not go first where Modbus is likely.
  const overTcp = ports.modbus.includes(place.port) ? [modbus, ...web] : [...web, modbus];
  const others = [
    () => identifyGoodwe(place, search),
    solarmanProbe(place.port, place, search),
    () => identifyP1(place, search.clock),
  ];
  return unlessHeld(place, [...overTcp, ...others], search);
}

/** Tries some web ports of a host in turn. */
export function onWebPorts(host: string, web: Ports["web"], search: Search): Promise<Finding | undefined> {
  return search.firstOf(web.map(([port, scheme]) => {
    const place = { host, port };
    return () => unlessHeld(place, [() => identifyWeb(place, scheme, search)], search);
  }));
}

async function onModbusPorts(host: string, ports: Ports, search: Search): Promise<Finding | undefined> {
  const places = ports.modbus.map((port) => ({ host, port }));
  const stick = { host, port: ports.stickData };
  // An inverter that takes one client may count those on all of its ports.
  for (const place of [...places, stick]) if (await search.isHeld(place)) return place;
  return await search.firstOf([
    solarmanProbe(ports.stickCall, stick, search),
    ...places.map((place) => modbusProbe(place, undefined, search)),
    () => identifyGoodwe(stick, search),
  ]);
}

// The keys that every Modbus driver has, and what they set up.
import { z } from "zod";
import { MINUTE, SECOND } from "../../../energy/time.ts";
import type { Host, Link, Setup } from "../../driver.ts";
import { duration, flag, host, integer, listOf, network, oneOf, setting } from "../../options.ts";
import { type Address, Client } from "./client.ts";
import { connectGateway, type Vet } from "./gateway.ts";
import { type FramingName, placeOf } from "./route.ts";

const unit = integer(1, 255);

const share = z.strictObject({
  host: host.prefault("127.0.0.1").describe("The address to listen on"),
  port: integer(1, 65535).prefault(5020).describe("The port to listen on"),
  allow_writes: flag.prefault(false).describe("Lets other programs write to this device, with no token"),
  allow_from: listOf(network).optional().describe("Who may connect. Without it, any private address"),
  units: listOf(unit).optional().describe("Other units on the bus that may be read"),
}, { error: "must be like { host: 127.0.0.1, port: 5020 }" });

/** The keys that say how to reach a device, with a driver's own defaults. `gap` is the pause between requests. */
export function linkKeys(gap: string, { port = 502, baud = 9600, timeout = "5s" } = {}) {
  return {
    host: host.optional().describe("The name or address of the device or its adapter. Give this or `serial`"),
    port: integer(1, 65535).prefault(port).describe("Its TCP port"),
    framing: oneOf("tcp", "rtu").prefault("tcp").describe("`rtu` for an adapter that passes serial bytes as they are"),
    serial: setting("a path, such as /dev/ttyUSB0", (it) => it.startsWith("/") ? it : undefined).optional()
      .describe("A local serial port, such as `/dev/ttyUSB0`"),
    baud: integer(1200, 921600).prefault(baud).describe("The serial port's speed"),
    parity: oneOf("none", "even", "odd").prefault("none").describe("The serial port's parity: `none`, `even` or `odd`"),
    stop_bits: integer(1, 2).prefault(1).describe("The serial port's stop bits"),
    unit: unit.prefault(1).describe("The device's Modbus address"),
    poll: duration(SECOND, 5 * MINUTE).prefault("10s").describe("How often it is read"),
    gap: duration(0, 2 * SECOND).prefault(gap).describe("The pause after each request"),
    timeout: duration(100, 10 * SECOND).prefault(timeout).describe("How long a reply may take"),
    share: share.optional().describe(
      "Serves Modbus TCP to other programs: `{ host, port }`. [Modbus](modbus.md#sharing-the-link) has its keys",
    ),
  };
}

/** The `logger_serial` key, for a driver that takes `framing: solarman-v5`. */
export const loggerSerialKey = integer(1, 0xffffffff).optional()
  .describe("The serial on a Solarman stick's label. Needed only if the stick does not answer without it");

/** What those keys give, with what a driver may add. */
export interface LinkOptions extends Omit<z.output<z.ZodObject<ReturnType<typeof linkKeys>>>, "framing"> {
  framing: FramingName;
  logger_serial?: number | undefined;
  settleMs?: number | undefined;
}

/** Checks that the keys name one way to the device. */
export function oneRoute({ host, serial }: Pick<LinkOptions, "host" | "serial">, context: z.RefinementCtx): void {
  if (!host && !serial) context.addIssue({ code: "custom", path: ["host"], message: "is missing. Give it or serial" });
  if (host && serial) context.addIssue({ code: "custom", path: ["serial"], message: "cannot go together with host" });
}

/** Sets up a device's link and, with `share`, its gateway. */
export function setUpModbus(options: LinkOptions, connect: (client: Client) => Link, vet: (host: Host) => Vet): Setup {
  const { host = "", port, framing, serial, baud, parity, stop_bits: stopBits, unit, poll, share } = options;
  const stick = options.logger_serial && { loggerSerial: options.logger_serial };
  const address: Address = {
    route: serial ? { framing: "rtu", path: serial, baud, parity, stopBits } : { framing, host, port, ...stick },
    unit,
    gapMs: options.gap,
    timeoutMs: options.timeout,
    settleMs: options.settleMs,
  };
  const gateway = share && {
    everyMs: 10 * SECOND,
    connect: (hub: Host) => connectGateway(new Client(address, hub), share, vet(hub)),
  };
  return {
    // Long enough for one lost reply and the requests around it.
    freshMs: Math.max(3 * poll, 15 * SECOND),
    maxGapMs: Math.max(3 * poll, 150 * SECOND),
    polled: {
      everyMs: poll,
      target: `${placeOf(address.route)} unit ${unit}`,
      connect: (hub) => connect(new Client(address, hub)),
    },
    ...gateway && { companions: { share: gateway } },
  };
}

import { messageOf } from "../../../energy/text/errors.ts";
import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import { isLoopback } from "../../wire/addresses.ts";
import { waitUntil } from "../../wire/wait.ts";
import { type Choice, Intake } from "./intake.ts";
import { ALL_ADDRESSES, Listener, sharedSocket } from "./listener.ts";
import { GROUP } from "./packet.ts";

/** The keys of a device. */
export interface Options extends Choice {
  host: string;
  port: number;
  multicast: boolean;
}

/** A meter sends every second, and a few packets may be lost. */
export const FRESH_MS = 15 * SECOND;
const CHECK_WAITS_MS = 8 * SECOND;

/** What dropped packets are, by the name that they are counted under. */
const DROPPED: Readonly<Record<string, string>> = {
  protocol_6065_packets: "packets of protocol 6065, which are an inverter's",
  protocol_6081_packets: "packets of protocol 6081, which some Home Managers send and the hub cannot read",
  public_packets: "packets from outside the home network",
  bad_packets: "packets that are damaged or not SMA's",
  frozen_packets: "the same packet over and over",
};

/** Listens for one meter. Its poll keeps the socket open, and says why no readings come. */
export function connectSmaMeter(options: Options, host: Host, makeSocket = sharedSocket): Link {
  const { clock } = host;
  const { port } = options;
  const key = `devices.${host.name}`;
  const joins = options.multicast && !isLoopback(options.host);
  // A socket that is bound to one address gets nothing that is sent to a group.
  const address = joins ? ALL_ADDRESSES : options.host;
  const listener = host.shared(`sma-meter ${address}:${port}`, () => new Listener(address, port, makeSocket));
  const intake = new Intake(options, host);
  const startedAt = clock.now();
  const hear = (datagram: Uint8Array, sender: string): void => intake.take(datagram, sender);
  listener.hearers.add(hear);

  async function listen(): Promise<void> {
    await listener.open();
    if (!joins) return;
    try {
      listener.join(options.host);
      host.alert("multicast");
    } catch (error) {
      const advice = `Set ${key}.host to this machine's address on the meter's network.`;
      host.alert("multicast", `cannot join ${GROUP} (${messageOf(error)}), so only unicast is heard. ${advice}`);
    }
  }

  function explain(): DeviceError {
    const serials = [...intake.serials].toSorted((a, b) => a - b).join(", ");
    if (intake.isAmbiguous) {
      const advice = `Set ${key}.meter_serial to the one that you mean.`;
      return new DeviceError(`more than one meter has been heard, now or earlier: ${serials}. ${advice}`);
    }
    const wanted = options.meter_serial;
    if (wanted !== undefined && serials && !intake.serials.has(wanted)) {
      return new DeviceError(`meter ${wanted} has not been heard, only ${serials}. Check ${key}.meter_serial.`);
    }
    const dropped = [...intake.dropped].toSorted().map((kind) => DROPPED[kind] ?? kind.replaceAll("_", " "));
    const others = dropped.length > 0 ? `, only ${dropped.join("; ")}` : "";
    const advice = joins
      ? "The hub must be on the meter's network, which in a container takes the host's network. " +
        "If the Home Manager lists addresses under direct meter communication, add this machine's."
      : `The hub has not joined the multicast group, so the meter must send straight to it. See ${key}.host and multicast.`;
    return new DeviceError(`no reading comes to UDP port ${port}${others}. ${advice}`);
  }

  return {
    async poll(): Promise<void> {
      await listen();
      const silentMs = Math.abs(clock.now() - (intake.lastRead?.at ?? startedAt));
      if (intake.isAmbiguous || silentMs > FRESH_MS) throw explain();
    },
    async check(): Promise<string> {
      await listen();
      await waitUntil(clock, CHECK_WAITS_MS, () => intake.lastRead !== undefined || intake.isAmbiguous);
      if (!intake.lastRead || intake.isAmbiguous) throw explain();
      return `meter ${intake.lastRead.serial}.`;
    },
    close(): void {
      listener.hearers.delete(hear);
      intake.close();
    },
  };
}

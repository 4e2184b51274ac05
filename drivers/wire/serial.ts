import { constants, type FileHandle, open } from "node:fs/promises";
import { messageOf } from "../../energy/text/errors.ts";
import { type Clock, pause } from "../../energy/time.ts";
import { DeviceError } from "../driver.ts";
import type { Wire, WireEvents } from "./byte_stream.ts";
import { Unreachable } from "./silence.ts";

/** A serial port and its settings. */
export interface SerialPort {
  path: string;
  baud: number;
  parity: "none" | "even" | "odd";
  stopBits: number;
  /** 8 unless given. */
  dataBits?: 7 | 8;
}

const PARITY = { none: ["-parenb"], even: ["parenb", "-parodd"], odd: ["parenb", "parodd"] };

/** An unplugged port reads as empty at once, and would spin the loop without this. */
const IDLE_MS = 10;

/** The arguments that make `stty` set a port up. */
export function sttyArguments({ path, baud, parity, stopBits, dataBits = 8 }: SerialPort): string[] {
  const framing = [String(baud), `cs${dataBits}`, ...PARITY[parity], stopBits === 2 ? "cstopb" : "-cstopb"];
  const plain = ["raw", "-echo", "-iexten", "-crtscts", "clocal", "cread"];
  // A read gives up after a tenth of a second. One that blocked could not be cancelled, and would hang shutdown.
  return [Deno.build.os === "linux" ? "-F" : "-f", path, ...plain, ...framing, "min", "0", "time", "1"];
}

/** Opens a serial port. */
export function openSerial(port: SerialPort, clock: Clock, events: WireEvents): Wire {
  const opening = openPort(port);
  const fail = (error: unknown): void => events.ended(explain(port.path, error));
  let closed = false;

  opening.then(async (file) => {
    try {
      events.opened();
      while (!closed) {
        const { buffer, bytesRead } = await file.read(new Uint8Array(256), 0, 256, null);
        if (bytesRead > 0) events.data(buffer.subarray(0, bytesRead));
        else if (!closed) await pause(clock, IDLE_MS);
      }
    } finally {
      await file.close();
    }
  }).catch(fail);

  return {
    write: (bytes) => void opening.then((file) => closed ? undefined : file.write(bytes)).catch(fail),
    close: () => void (closed = true),
  };
}

async function openPort(port: SerialPort): Promise<FileHandle> {
  if (Deno.build.os === "windows") {
    throw new DeviceError("the hub cannot use a serial port on Windows. Use a network adapter.");
  }
  // Gives the reason for a missing port as a code, which stty does not.
  await Deno.stat(port.path);
  const stty = new Deno.Command("stty", { args: sttyArguments(port) });
  const { success, stderr } = await Promise.try(() => stty.output()).catch((error) => {
    throw error instanceof Deno.errors.NotFound ? new DeviceError("a serial port needs stty. Install it.") : error;
  });
  if (!success) {
    const advice = "Check that it is a serial port, and that the hub's user is in its group, usually dialout.";
    throw new DeviceError(`cannot set up ${port.path} (${new TextDecoder().decode(stderr).trim()}). ${advice}`);
  }
  // Deno.open has no O_NOCTTY, and would make the port the controlling terminal of a hub that runs as a service.
  const file = await open(port.path, constants.O_RDWR | constants.O_NOCTTY);
  // A late reply may be waiting in the port's buffer, and would pass for the next one.
  await file.read(new Uint8Array(4096), 0, 4096, null).catch(() => {});
  return file;
}

function explain(path: string, error: unknown): DeviceError {
  if (error instanceof DeviceError) return error;
  if (error instanceof Deno.errors.NotCapable) {
    return new DeviceError(
      `Deno opens ${path} only with --allow-all. Set WATTSHED_SERIAL=1 for the wattshed command, or use a network ` +
        "adapter. A checkout has the tasks start:serial and cli:serial.",
    );
  }
  const reason = (error as { code?: string }).code ?? messageOf(error);
  return new Unreachable(`cannot use ${path} (${reason}). Check the path, and that the adapter is plugged in.`);
}

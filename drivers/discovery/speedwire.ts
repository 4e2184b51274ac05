// SMA's devices, which all speak UDP on one port.
import { Buffer } from "node:buffer";
import { parsePacket } from "../devices/sma_meter/packet.ts";
import type { Identity } from "./finding.ts";

/** Any SMA device answers this. */
export const SPEEDWIRE_CALL: Uint8Array = Buffer.from("534d4100000402a0ffffffff0000002000000000", "hex");

const METER_MODELS: Readonly<Record<number, string>> = { 349: "Energy Meter 2", 372: "Sunny Home Manager 2" };

/** What sent a packet, if it is one of SMA's. Only a meter's readings say more than that. */
export function identifySpeedwire(packet: Buffer): Identity | undefined {
  if (packet.toString("latin1", 0, 4) !== "SMA\0" || packet.equals(SPEEDWIRE_CALL)) return undefined;
  const parsed = parsePacket(packet);
  if (parsed.kind !== "reading") {
    return {
      maker: "SMA",
      advice: "If it is an inverter, turn on its Modbus TCP server, and search with its address.",
    };
  }
  const { model, serial } = parsed.reading;
  return {
    maker: "SMA",
    model: METER_MODELS[model] ?? "meter",
    id: String(serial),
    config: { driver: "sma-meter", meter_serial: serial },
  };
}

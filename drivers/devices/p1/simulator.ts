import { Buffer } from "node:buffer";
import { createServer, type Socket } from "node:net";
import { type Instant, iso } from "../../../energy/time.ts";
import { type Listening, listenOnLoopback } from "../../wire/listen.ts";
import { crcOf } from "./finder.ts";

/** A telegram of these lines, with its CRC. */
export function telegramOf(lines: readonly string[]): string {
  const body = ["/SIM5\\METER", "", ...lines, "!"].join("\r\n");
  return `${body}${crcOf(body).toString(16).toUpperCase().padStart(4, "0")}\r\n`;
}

/** What a DSMR 5 meter sends at a time on its own clock. */
export function dsmr5Telegram(gridW: number, time: Instant, season: "S" | "W" = "W"): string {
  const power = (watts: number): string => `${(Math.max(watts, 0) / 1000).toFixed(3).padStart(6, "0")}*kW`;
  return telegramOf([
    "1-3:0.2.8(50)",
    `0-0:1.0.0(${iso(time).replace(/\D/g, "").slice(2, 14)}${season})`,
    "1-0:1.8.1(001000.001*kWh)",
    "1-0:1.8.2(002000.002*kWh)",
    "1-0:2.8.1(000300.000*kWh)",
    "1-0:2.8.2(000400.000*kWh)",
    `1-0:1.7.0(${power(gridW)})`,
    `1-0:2.7.0(${power(-gridW)})`,
  ]);
}

/** A serial-to-TCP bridge. It passes on whatever it is given, so it can cut, garble, repeat or say nothing. */
export interface P1Bridge extends Listening {
  /** Every connection so far. Only the last is served. */
  clients: Socket[];
  send(text: string): void;
}

/** Starts a bridge on loopback. */
export async function startP1Bridge(): Promise<P1Bridge> {
  const clients: Socket[] = [];
  const server = createServer({ noDelay: true }, (socket) => clients.push(socket.resume()));
  const send = (text: string): void => void clients.at(-1)?.write(Buffer.from(text, "latin1"));
  return { ...await listenOnLoopback(server), clients, send };
}

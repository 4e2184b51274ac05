// The Speedwire packets of an SMA Energy Meter or Sunny Home Manager. They are big-endian, and have no checksum.
import { Buffer } from "node:buffer";
import { tidy } from "../../../energy/fields.ts";

/** Where meters send to. */
export const GROUP = "239.12.255.254";
export const PORT = 9522;

/** What a meter measured. Forward is import, for a meter on the grid. */
export interface MeterReading {
  model: number;
  serial: number;
  /** The meter's own clock, which wraps after 49 days. */
  tickerMs: number;
  powerW: number;
  forwardWh: number | undefined;
  returnedWh: number | undefined;
}

/** What a datagram is. `protocol` is four hex digits. */
export type Packet =
  | { kind: "reading"; reading: MeterReading }
  | { kind: "other"; protocol: string }
  | { kind: "bad"; why: string };

const SIGNATURE = "534d4100000402a0";
const OFFSETS = { length: 12, tag: 14, protocol: 16, model: 18, serial: 20, ticker: 24, records: 28 };
const DATA_TAG = 0x0010;
const METER_PROTOCOL = "6069";
const TRAILER_BYTES = 4;

/** A record starts with a byte each for its channel, index, type and tariff. */
const RECORDS = {
  forwardDeciwatts: 0x00_01_04_00,
  forwardWattSeconds: 0x00_01_08_00,
  returnedDeciwatts: 0x00_02_04_00,
  returnedWattSeconds: 0x00_02_08_00,
  firmware: 0x90_00_00_00,
};
const ID_BYTES = 4;

/** Each direction is held to 1 MW, since two impossible figures can have a possible difference. */
const MOST_DECIWATTS = 1e7;

/** Reads one datagram. It never throws. */
export function parsePacket(datagram: Uint8Array): Packet {
  const bytes = Buffer.from(datagram);
  const hasHeader = bytes.length >= OFFSETS.model && bytes.toString("hex", 0, 8) === SIGNATURE;
  if (!hasHeader || bytes.readUInt16BE(OFFSETS.tag) !== DATA_TAG) return bad("it is not SMA's Speedwire data");
  const protocol = bytes.toString("hex", OFFSETS.protocol, OFFSETS.model);
  if (protocol !== METER_PROTOCOL) return { kind: "other", protocol };

  const end = OFFSETS.protocol + bytes.readUInt16BE(OFFSETS.length);
  if (bytes.length < end + TRAILER_BYTES) return bad("it is cut short");
  const records = walkRecords(bytes.subarray(OFFSETS.records, end));
  if (!records) return bad("its records are garbled");
  const forward = records.get(RECORDS.forwardDeciwatts);
  const returned = records.get(RECORDS.returnedDeciwatts);
  if (forward === undefined || returned === undefined) return bad("it holds no power");
  if (Math.max(forward, returned) > MOST_DECIWATTS) return bad("its power is impossible");

  const reading = {
    model: bytes.readUInt16BE(OFFSETS.model),
    serial: bytes.readUInt32BE(OFFSETS.serial),
    tickerMs: bytes.readUInt32BE(OFFSETS.ticker),
    powerW: (forward - returned) / 10,
    forwardWh: wattHours(records.get(RECORDS.forwardWattSeconds)),
    returnedWh: wattHours(records.get(RECORDS.returnedWattSeconds)),
  };
  return { kind: "reading", reading };
}

function bad(why: string): Packet {
  return { kind: "bad", why };
}

function wattHours(wattSeconds: number | undefined): number | undefined {
  return wattSeconds === undefined ? undefined : tidy(wattSeconds / 3600);
}

/** The values by id, if the records fill the bytes exactly and none comes twice. */
function walkRecords(bytes: Buffer): Map<number, number> | undefined {
  const records = new Map<number, number>();
  let at = 0;
  while (at + ID_BYTES <= bytes.length) {
    const id = bytes.readUInt32BE(at);
    const size = id === RECORDS.firmware ? 4 : bytes.readUInt8(at + 2);
    const valueAt = at + ID_BYTES;
    at = valueAt + size;
    if (![4, 8].includes(size) || at > bytes.length || records.has(id)) return undefined;
    records.set(id, size === 4 ? bytes.readUInt32BE(valueAt) : Number(bytes.readBigUInt64BE(valueAt)));
  }
  return at === bytes.length ? records : undefined;
}

import { DeviceError } from "../../driver.ts";
import type { Client } from "../../wire/modbus/client.ts";
import { findFirstModel, type Identity } from "./chain.ts";
import { probedUnit, readLive } from "./reads.ts";

/** Asks a unit who it is, from model 1 alone. Gives undefined if it is silent or does not speak SunSpec. */
export async function identifySunSpec(client: Client): Promise<Identity | undefined> {
  try {
    const first = await readLive(probedUnit(client, client.address.unit), findFirstModel());
    return first?.owner;
  } catch (error) {
    if (error instanceof DeviceError) return undefined;
    throw error;
  }
}

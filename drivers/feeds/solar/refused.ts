import { DeviceError } from "../../driver.ts";

/** The service does not accept the key, the place or a roof. Only the owner can end that. */
export class Refused extends DeviceError {}

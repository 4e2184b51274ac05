import { DeviceError } from "../driver.ts";

/** Nothing came back. A device that has no power looks like this. */
export class Silence extends DeviceError {}

/** The connection or the port could not be opened, or was lost. */
export class Unreachable extends Silence {}

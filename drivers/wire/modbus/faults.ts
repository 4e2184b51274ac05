import { DeviceError } from "../../driver.ts";

/** Nothing came back. A device that has no power looks like this. */
export class Silence extends DeviceError {}

/** The connection or the port could not be opened, or was lost. */
export class Unreachable extends Silence {}

/** Something came back that was not the answer. */
export class Garbled extends DeviceError {}

/** The device answered with an exception. */
export class Refusal extends DeviceError {}

/** The device cannot answer just now, which no setting cures. */
export class Busy extends Refusal {}

import { DeviceError } from "../../driver.ts";

export { Silence, Unreachable } from "../silence.ts";

/** Something came back that was not the answer. */
export class Garbled extends DeviceError {}

/** The device answered with an exception. */
export class Refusal extends DeviceError {}

/** The device cannot answer just now, which no setting cures. */
export class Busy extends Refusal {}

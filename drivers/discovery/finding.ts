// What a search deals in.

/** A host and one of its ports. */
export interface Place {
  host: string;
  port: number;
}

/** A device's entry in the config. */
export type Proposal = { driver: string } & Record<string, string | number>;

/** What a device says that it is. `maker`, `model` and `id` may be its own text: they are cleaned before they are shown. */
export interface Identity {
  maker: string;
  model?: string | undefined;
  /** What stays the same when its address changes, such as a serial number. */
  id?: string | undefined;
  /** What the owner must do first, in whole sentences of our own. */
  advice?: string | undefined;
  /** Left out if no driver reads it. Of what a device says, only digits may go in here. */
  config?: Proposal | undefined;
}

/** Something at a place. It has no identity if it was left alone because the hub reads it. */
export interface Finding extends Place, Partial<Identity> {}

/** A place as an owner would type it. */
export function addressOf({ host, port }: Place): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** Whether two ports of one host lead to the same thing. A device serves one API on both of the web's ports. */
export function isSameService(a: number, b: number): boolean {
  const isWeb = (port: number): boolean => port === 80 || port === 443;
  return a === b || (isWeb(a) && isWeb(b));
}

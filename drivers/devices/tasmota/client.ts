import { DeviceError, type Host } from "../../driver.ts";
import { badReply, type HttpReply, HungUp, request } from "../../http.ts";
import { OneAtATime } from "../../wire/http/one_at_a_time.ts";
import { needsWebLog, parseReply, type Reply } from "./replies.ts";

/** Where a Tasmota device is, and how to get in. */
export interface TasmotaAddress {
  url: string;
  username: string;
  password?: string | undefined;
}

/** Makes the function that sends a command to one device. Links to the same one take turns. */
export function commandsTo({ url, username, password }: TasmotaAddress, host: Host): (text: string) => Promise<Reply> {
  const queue = host.shared(`tasmota ${url}`, () => new OneAtATime());
  const key = `devices.${host.name}`;
  const login = password ? `&user=${encodeURIComponent(username)}&password=${encodeURIComponent(password)}` : "";

  async function send(text: string): Promise<HttpReply> {
    const address = `${url}/cm?cmnd=${encodeURIComponent(text)}${login}`;
    try {
      return await queue.run(() => request(address, {}, host.clock, `${key}.url`));
    } catch (error) {
      if (!(error instanceof HungUp)) throw error;
      throw new HungUp(
        `${
          new URL(url).host
        } cannot be reached: it hangs up with no reply, as Tasmota does while its HTTP API is off. ` +
          "Tick HTTP API under Configuration, Configure Other on its own page.",
      );
    }
  }

  return async function command(text: string): Promise<Reply> {
    const { status, body } = await send(text);
    const reply = parseReply(body);
    if (needsWebLog(reply)) {
      throw new DeviceError("the plug gives no replies while its web log is off. Enter WebLog 2 in its console.");
    }
    // Older firmware refuses a login with status 200.
    if (status === 401 || reply?.WARNING !== undefined) {
      throw new DeviceError(`the plug refused the login. Check ${key}.password.`);
    }
    if (status === 200 && reply) return reply;
    throw badReply(
      host,
      `the reply (HTTP ${status}) is not Tasmota's. Check ${key}.url, and that HTTP API is on under Configure Other.`,
    );
  };
}

import { DeviceError, type Host } from "../../driver.ts";
import { badReply, type HttpReply, HungUp, request } from "../../http.ts";
import { OneAtATime } from "../../wire/http/one_at_a_time.ts";
import { macIn, needsWebLog, parseReply, type Reply } from "./replies.ts";

/** Where a Tasmota device is, and how to get in. */
export interface TasmotaAddress {
  url: string;
  username: string;
  password?: string | undefined;
}

/** The requests to one device. */
export interface TasmotaClient {
  command(text: string): Promise<Reply>;
  /** Its MAC, if it gives one. The password goes only to a device that refuses to say without it. */
  askMac(): Promise<string | undefined>;
}

const NETWORK_STATUS = "Status 5";

/** Makes the client of one device. Links to the same one take turns. */
export function clientOf({ url, username, password }: TasmotaAddress, host: Host): TasmotaClient {
  const queue = host.shared(`tasmota ${url}`, () => new OneAtATime());
  const key = `devices.${host.name}`;
  const login = password ? `&user=${encodeURIComponent(username)}&password=${encodeURIComponent(password)}` : "";

  async function send(text: string, loginQuery: string): Promise<HttpReply> {
    const address = `${url}/cm?cmnd=${encodeURIComponent(text)}${loginQuery}`;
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

  async function askMac(): Promise<string | undefined> {
    const open = await send(NETWORK_STATUS, "");
    const { body } = login && refusesLogin(open) ? await send(NETWORK_STATUS, login) : open;
    return macIn(parseReply(body));
  }

  async function command(text: string): Promise<Reply> {
    const answer = await send(text, login);
    const { status, body } = answer;
    const reply = parseReply(body);
    if (needsWebLog(reply)) {
      throw new DeviceError("the plug gives no replies while its web log is off. Enter WebLog 2 in its console.");
    }
    if (refusesLogin(answer)) throw new DeviceError(`the plug refused the login. Check ${key}.password.`);
    if (status === 200 && reply) return reply;
    throw badReply(
      host,
      `the reply (HTTP ${status}) is not Tasmota's. Check ${key}.url, and that HTTP API is on under Configure Other.`,
    );
  }

  return { command, askMac };
}

/** Older firmware refuses a login with status 200. */
function refusesLogin({ status, body }: HttpReply): boolean {
  return status === 401 || parseReply(body)?.WARNING !== undefined;
}

// ntfy's HTTP API, as in docs.ntfy.sh/publish. A reply's body is never shown, since it may repeat the topic.
import { SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { type HttpReply, request } from "../../http.ts";
import { basicAuthorization } from "../../wire/http/login.ts";

/** A topic's address, and the login for it. */
export interface Topic {
  url: string;
  token?: string | undefined;
  username?: string | undefined;
  password?: string | undefined;
}

/** What a phone shows. `tags` are ntfy's names for emoji, and `priority` goes from 1 to 5. */
export interface Notice {
  title: string;
  message: string;
  priority: number;
  tags: string[];
}

const LIMITS = { timeoutMs: 10 * SECOND, mostBytes: 65_536 };

/** Publishes as JSON, so that no name or message has to fit in a header. It throws a `DeviceError` unless ntfy took it. */
export async function publish(topic: Topic, notice: Notice, host: BaseHost): Promise<void> {
  const name = topic.url.slice(topic.url.lastIndexOf("/") + 1);
  const headers = { ...loginOf(topic), "content-type": "application/json" };
  const init = { method: "POST", headers, body: JSON.stringify({ topic: name, ...notice }) };
  const reply = await request(new URL(".", topic.url).href, init, host.clock, `outputs.${host.name}.url`, LIMITS);
  if (reply.status !== 200 || !/"event":\s*"message"/.test(reply.body)) throw failure(topic, reply, host);
}

/** Asks whether the login may read the topic, as ntfy's own apps do. There is no such question for publishing. */
export async function checkTopic(topic: Topic, host: BaseHost): Promise<string> {
  const headers = loginOf(topic);
  const reply = await request(`${topic.url}/auth`, { headers }, host.clock, `outputs.${host.name}.url`, LIMITS);
  const server = new URL(topic.url).host;
  const unchecked = "Not checked: whether the hub may publish there, since that would ring the phone.";
  if (reply.status === 200 && /"success":\s*true/.test(reply.body)) {
    return `${server} is an ntfy server, and lets the hub read the topic. ${unchecked}`;
  }
  if (reply.status === 403 && headers.authorization && /"code":\s*40301/.test(reply.body)) {
    return `${server} takes the login, which may not read the topic. That is right only for a write-only user. ${unchecked}`;
  }
  throw failure(topic, reply, host);
}

function loginOf({ token, username, password }: Topic): Record<string, string> {
  if (token) return { authorization: `Bearer ${token}` };
  return username && password ? { authorization: basicAuthorization({ username, password }) } : {};
}

function failure(topic: Topic, { status }: HttpReply, { name }: BaseHost): DeviceError {
  return new DeviceError(`${new URL(topic.url).host} ${problemOf(topic, status, `outputs.${name}`)}`);
}

function problemOf({ token, username }: Topic, status: number, key: string): string {
  const wantsLogin = status === 401 || status === 403;
  if (wantsLogin && !token && !username) return `wants a login. Set ${key}.token, or username and password.`;
  if (status === 401) return `refused the login. Check ${key}.${token ? "token" : "username and password"}.`;
  if (status === 403) return "does not let this login publish to the topic. Give it write access on the server.";
  if (status === 400) return `refused the topic. It keeps some names for itself, so try another in ${key}.url.`;
  if (status === 429) return "has had too many requests from here. Messages wait until it takes them again.";
  if (status >= 500) return `answered ${status}. Messages wait until it works again.`;
  return `answered ${status}, and not as ntfy does. Check ${key}.url, and whether it needs https.`;
}

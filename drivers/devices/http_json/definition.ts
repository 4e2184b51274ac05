import { z } from "zod";
import { HOUR } from "../../../energy/time.ts";
import { defineDriver, type Host, type Link, type Values } from "../../driver.ts";
import { badReply } from "../../http.ts";
import { passwordKey, pollKey, setUpHttp, tokenKey } from "../../http_device.ts";
import { secret, text } from "../../options.ts";
import { basicAuthorization } from "../../wire/http/login.ts";
import { fetchPage, pageUrl } from "../../wire/http/page.ts";
import { decodePaths, fieldMap, parseDocument, readTerm, sumOfTerms, termOptions } from "../../wire/json_path.ts";

const options = z.strictObject({
  url: pageUrl.describe("The whole address, such as `http://meter.lan/api/v1/data`"),
  fields: fieldMap(termOptions).describe("For each field: a path, `{ path, scale }`, or a list of those to add up"),
  poll: pollKey("10s", { mostMs: HOUR }),
  username: text.optional().describe("For Basic authentication"),
  password: passwordKey.describe("Its password"),
  token: tokenKey.describe("Sent as `Authorization: Bearer <token>`, in place of a login"),
  secret_query: secret.optional().describe("Added to the address's query and never shown, such as `apikey=…`"),
});

type Options = z.output<typeof options>;

/** Any address that answers with JSON. */
export const httpJson = defineDriver({
  name: "http-json",
  summary: "Anything that answers a GET with JSON. `fields` says which of its numbers to keep.",
  supports: [{
    maker: "Any with JSON over HTTP",
    models: "anything that answers a GET with JSON",
    reads: "the numbers that you name",
    example: 'url: "http://meter.lan/status", fields: { grid_w: power }',
    turnOn: "Find the path of each number in its reply.",
    page: "http-json.md",
  }],
  options,
  fields: {},
  setUp: (options) =>
    setUpHttp(options, {
      part: JSON.stringify(Object.values(options.fields)),
      secrets: [options.secret_query],
      connect: (host) => connect(options, host),
    }),
  decode: decodePaths,
});

function connect(options: Options, host: Host): Link {
  const key = `devices.${host.name}`;
  const address = addressOf(options);
  const headers = { accept: "application/json", ...authorization(options) };

  return {
    async poll(): Promise<void> {
      const body = await fetchPage(address, host, { headers });
      const document = parseDocument(body);
      if (document === undefined) {
        throw badReply(host, `the reply is not JSON, or is over 1 MB. It may be a login page. Check ${key}.url.`);
      }
      const values = valuesIn(document, options.fields);
      const fields = Object.keys(values);
      const missing = fields.filter((field) => !Number.isFinite(values[field]));
      const problem = `the reply has no number for ${missing.join(", ")}. Check ${key}.fields.`;
      if (missing.length === fields.length) throw badReply(host, problem);
      host.emit(values);
      host.alert("fields", missing.length > 0 ? problem : undefined);
    },
  };
}

function valuesIn(document: unknown, fields: Options["fields"]): Values {
  const values: Record<string, number | undefined> = {};
  for (const [field, terms] of Object.entries(fields)) {
    values[field] = sumOfTerms(terms.map((term) => readTerm(document, term)));
  }
  return values;
}

function addressOf({ url, secret_query }: Options): string {
  if (!secret_query) return url;
  const separator = url.includes("?") ? "&" : "?";
  return url + separator + secret_query;
}

function authorization({ token, username = "", password = "" }: Options): Record<string, string> {
  if (token) return { authorization: `Bearer ${token}` };
  if (username || password) return { authorization: basicAuthorization({ username, password }) };
  return {};
}

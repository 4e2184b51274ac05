import { z } from "zod";
import { type Clock, DAY, HOUR, type Instant, MINUTE } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { definePriceSource } from "../../feed.ts";
import { badReply, type HttpReply } from "../../http.ts";
import { label, measured, readJson } from "../../loose_json.ts";
import { text } from "../../options.ts";
import { fetchJson, secretRefused } from "../fetch_json.ts";
import { headerTokenKey } from "../../wire/http_token.ts";
import { addressOf, type Service, standInKey } from "../service.ts";
import { CURRENCIES, marketBounds, publishedUntil, withEnds } from "./day_ahead.ts";
import { soundPrices, stamp } from "./rows.ts";

const NAME = "Tibber";
const FIELDS = "{ total energy startsAt currency }";
const QUERY = `{ viewer { homes { id appNickname currentSubscription {
  priceInfo(resolution: QUARTER_HOURLY) { today ${FIELDS} tomorrow ${FIELDS} } } } } }`;

const price = z.object({ total: measured, energy: measured, startsAt: stamp, currency: label });
const priceInfo = z.object({ today: z.array(price).nullish(), tomorrow: z.array(price).nullish() });
const home = z.object({
  id: label,
  appNickname: label,
  currentSubscription: z.object({ priceInfo: priceInfo.nullish() }).nullish(),
});
const reply = z.object({ data: z.object({ viewer: z.object({ homes: z.array(home) }) }) });
const failure = z.object({ errors: z.array(z.object({ extensions: z.object({ code: label }).nullish() })).min(1) });
type Price = z.output<typeof price>;
type Home = z.output<typeof home>;

const options = z.strictObject({
  token: headerTokenKey.describe("Your access token, from developer.tibber.com"),
  home: text.optional().describe("The home's id, if the account has several. The hub lists them when it needs one"),
  url: standInKey,
});
type Options = z.output<typeof options>;

/** The prices that Tibber bills a home. */
export const tibber = definePriceSource({
  name: "tibber",
  summary: "Your Tibber prices for today and tomorrow, with tax. Check on a bill whether they hold your grid fee. " +
    "Tibber gives no export price, so for export this is its energy price, without tax. It has no past prices.",
  kind: "retail",
  options,
  setUp: (options, direction) => ({
    identity: ["tibber", options.home, direction].filter(Boolean).join(" "),
    secrets: [options.token],
    longestSpanMs: 3 * DAY,
    pastMs: 0,
    retryMs: 20 * MINUTE,
    dueUntil,
    async fetch(span, host) {
      const given = await sharedPrices(options, host);
      if (given.length === 0) return { prices: [], currency: undefined };
      const currency = CURRENCIES.find((code) => given.every((it) => it.currency === code));
      if (!currency) throw badReply(host, `${NAME} gave prices in a currency that the hub does not know.`);
      const field = direction === "import" ? "total" : "energy";
      const rows = withEnds(given.map((it) => ({ from: it.startsAt, price: it[field] })));
      return { prices: soundPrices(rows, { service: NAME, span, bounds: marketBounds(currency) }, host), currency };
    },
  }),
});

function dueUntil(now: Instant): Instant {
  return publishedUntil(now, 13.5 * HOUR);
}

/** The last request for each home. Import and export are set up apart, and all that they share is the hub's clock. */
const lastRequests = new WeakMap<Clock, Map<string, { checkedAt: Instant; prices: Promise<Price[]> }>>();

/** Tibber refuses a client that keeps asking, so one reply serves both directions while it has all that is due. */
function sharedPrices(options: Options, host: BaseHost): Promise<Price[]> {
  const requests = lastRequests.getOrInsert(host.clock, new Map());
  const key = JSON.stringify([options.url, options.token, options.home]);
  const now = host.clock.now();
  const last = requests.get(key);
  if (last && Math.abs(now - last.checkedAt) < 5 * MINUTE) return last.prices;

  const prices = renewed(last?.prices, options, host);
  requests.set(key, { checkedAt: now, prices });
  return prices;
}

async function renewed(last: Promise<Price[]> | undefined, options: Options, host: BaseHost): Promise<Price[]> {
  const known = await last?.catch(() => undefined);
  return known && holdsAllThatIsDue(known, host.clock.now()) ? known : ask(options, host);
}

function holdsAllThatIsDue(prices: Price[], now: Instant): boolean {
  const reachesTheEnd = prices.some(({ startsAt }) => startsAt >= dueUntil(now) - HOUR);
  return reachesTheEnd && prices.every(({ total, energy }) => Number.isFinite(total) && Number.isFinite(energy));
}

async function ask({ token, home, url }: Options, host: BaseHost): Promise<Price[]> {
  const service: Service = { name: NAME, ownUrl: "https://api.tibber.com", url, secretKey: "token", bearer: token };
  const given = await fetchJson(service, {
    address: addressOf(service, "/v1-beta/gql"),
    body: { query: QUERY },
    reply,
    refusalIn: (answer) => errorIn(answer, service),
  }, host);
  const info = given && chosenHome(given.data.viewer.homes, home).currentSubscription?.priceInfo;
  return [...info?.today ?? [], ...info?.tomorrow ?? []];
}

/** Errors can come with any status. Their text is not shown, as it may quote the request. */
function errorIn({ status, body }: HttpReply, service: Service): DeviceError | undefined {
  const errors = readJson(failure, body)?.errors;
  if (!errors || status === 429) return undefined;
  if (errors.some((it) => it.extensions?.code === "UNAUTHENTICATED")) return secretRefused(service);
  // An error about one home comes beside the prices of the others.
  const homes = readJson(reply, body)?.data.viewer.homes ?? [];
  if (status !== 200 || homes.some((it) => it.currentSubscription?.priceInfo)) return undefined;
  return new DeviceError(`${NAME} answered with an error in place of prices. The hub will try again.`);
}

function chosenHome(homes: Home[], id: string | undefined): Home {
  const subscribed = homes.filter((it) => it.currentSubscription);
  if (subscribed.length === 0) throw new DeviceError(`No home of this ${NAME} account has a running subscription.`);
  const [chosen, another] = subscribed.filter((it) => id === undefined || it.id === id);
  if (chosen && !another) return chosen;
  const choices = subscribed.map((it) => it.appNickname ? `${it.id} (${it.appNickname})` : it.id).join(" or ");
  const problem = chosen ? "has several homes" : "has no subscription for that home";
  throw new DeviceError(`This ${NAME} account ${problem}. Set home to ${choices}.`);
}

import { SimulatedHttp } from "../../drivers/wire/http/simulator.ts";
import { simulated } from "./hub.ts";

/** A device that answers each request with the text that `bodyFor(url)` gives, or with a 404. */
export function canned(bodyFor) {
  class Canned extends SimulatedHttp {
    reply(url) {
      const body = bodyFor(url);
      return body === undefined ? { status: 404 } : { body: new TextEncoder().encode(body) };
    }
  }
  return simulated(new Canned().listen());
}

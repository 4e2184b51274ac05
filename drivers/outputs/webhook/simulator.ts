import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { type Listening, listenOnLoopback } from "../../wire/listen.ts";

type Event = Record<string, unknown>;

/** A webhook's receiver on a loopback socket. */
export class WebhookSimulator {
  /** The last 1,000 events that it took. */
  events: Event[] = [];
  /** The path and query, and the `Authorization`, of the last request. */
  last: { url: string | undefined; authorization: string | undefined } | undefined;
  /** The status to answer an event with. Undefined never answers. */
  answer: (event: Event) => number | undefined = () => 204;
  listening!: Listening;

  static async start(port = 0): Promise<WebhookSimulator> {
    const simulator = new WebhookSimulator();
    const server = createServer(async (request, response) => {
      simulator.last = { url: request.url, authorization: request.headers.authorization };
      const event = await json(request).catch(() => undefined) as Event | undefined;
      const status = event ? simulator.answer(event) : 400;
      if (status === undefined) return;
      if (status < 300) simulator.events = [...simulator.events.slice(-999), event!];
      response.writeHead(status).end(status < 300 ? undefined : `Cannot POST ${request.url}`);
    });
    simulator.listening = await listenOnLoopback(server, port);
    return simulator;
  }

  get url(): string {
    return `http://127.0.0.1:${this.listening.port}`;
  }
}

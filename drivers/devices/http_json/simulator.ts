import { createServer, type OutgoingHttpHeaders } from "node:http";
import { type Listening, listenOnLoopback } from "../../wire/listen.ts";

/** A web server with one page, which it gives for any path. */
export class PageSimulator {
  status = 200;
  headers: OutgoingHttpHeaders = {};
  body: string | Uint8Array = "{}";
  /** Whether it takes requests and never answers. */
  silent = false;
  /** The last hundred requests. */
  requests: { path: string | undefined; authorization: string | undefined }[] = [];
  listening!: Listening;

  static async start(port = 0): Promise<PageSimulator> {
    const it = new PageSimulator();
    const server = createServer(({ url: path, headers: { authorization } }, response) => {
      it.requests = [...it.requests.slice(-99), { path, authorization }];
      if (!it.silent) response.writeHead(it.status, it.headers).end(it.body);
    });
    it.listening = await listenOnLoopback(server, port);
    return it;
  }

  get url(): string {
    return `http://127.0.0.1:${this.listening.port}`;
  }

  /** Makes the page this value, as JSON. */
  set(document: unknown): void {
    this.body = JSON.stringify(document);
  }
}

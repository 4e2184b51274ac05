import { createServer, type Socket } from "node:net";
import { type Listening, listenOnLoopback } from "../../wire/listen.ts";

/** A log server's TCP input on a loopback socket. */
export class LogSocketSimulator {
  /** The last 20,000 whole lines. */
  lines: string[] = [];
  /** Whether new connections are read. If not, they are accepted and left to fill. */
  reads = true;
  /** Whether new connections are closed at once, as by a proxy with nothing behind it. */
  hangsUp = false;
  connections = 0;
  listening!: Listening;

  static async start(port = 0): Promise<LogSocketSimulator> {
    const simulator = new LogSocketSimulator();
    simulator.listening = await listenOnLoopback(createServer((socket) => simulator.#serve(socket)), port);
    return simulator;
  }

  #serve(socket: Socket): void {
    this.connections++;
    if (this.hangsUp) return void socket.destroy();
    if (!this.reads) return void socket.pause();
    let rest = "";
    socket.setEncoding("utf8").on("data", (text) => {
      const lines = (rest + text).split("\n");
      rest = lines.pop()!;
      this.lines = this.lines.concat(lines).slice(-20_000);
    });
  }
}

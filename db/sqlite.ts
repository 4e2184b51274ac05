// The one file that touches the SQLite binding.
import { backup, DatabaseSync, type SQLInputValue, type StatementSync } from "node:sqlite";
import {
  type Compilable,
  DummyDriver,
  Kysely,
  type RawBuilder,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from "kysely";
import type { Schema } from "./schema.ts";

/** Builds queries. `Connection` runs them synchronously, so nothing else can run in the middle of a transaction. */
export const query: Kysely<Schema> = new Kysely({
  dialect: {
    createAdapter: () => new SqliteAdapter(),
    createDriver: () => new DummyDriver(),
    createIntrospector: (db) => new SqliteIntrospector(db),
    createQueryCompiler: () => new SqliteQueryCompiler(),
  },
});

type Query<Row> = Compilable<Row> | RawBuilder<Row>;

/** A query compiled once for a hot loop. Each call gives new values for its parameters, in order. */
export interface Prepared<Row> {
  run(...values: SQLInputValue[]): void;
  all(...values: SQLInputValue[]): Row[];
}

const MOST_CACHED_STATEMENTS = 400;

/** An open database file. */
export class Connection {
  readonly #db: DatabaseSync;
  readonly #built = new Map<string, Query<unknown>>();
  readonly #compiled = new WeakMap<object, string>();
  readonly #statements = new Map<string, StatementSync>();

  constructor(path: string, options: { readOnly?: boolean } = {}) {
    this.#db = new DatabaseSync(path, options);
  }

  /** Runs a query and returns its rows. */
  all<Row>(built: Query<Row>): Row[] {
    const { sql, parameters } = built.compile(query);
    return this.#statement(sql).all(...parameters as SQLInputValue[]) as Row[];
  }

  /** Runs a query and returns its first row. */
  get<Row>(built: Query<Row>): Row | undefined {
    return this.all(built)[0];
  }

  /** Runs a query that returns no rows. */
  run(built: Query<unknown>): void {
    const { sql, parameters } = built.compile(query);
    this.#statement(sql).run(...parameters as SQLInputValue[]);
  }

  /** Compiles a query for reuse. The values that it was built with only mark the places. */
  prepare<Row>(built: Query<Row>): Prepared<Row> {
    const statement = this.#statement(this.#textOf(built));
    return { run: statement.run.bind(statement), all: (...values) => statement.all(...values) as Row[] };
  }

  /** The same for a query of numbers, whose rows come as arrays. That is twice as quick. */
  prepareArrays(built: Query<unknown>): (...values: number[]) => (number | null)[][] {
    const statement = this.#statement(`${this.#textOf(built)} -- arrays`);
    statement.setReturnArrays(true);
    return (...values) => statement.all(...values) as unknown as (number | null)[][];
  }

  /** Builds a query once for a key. Building a wide one takes longer than running it. */
  memo<Built extends Query<unknown>>(key: string, build: () => Built): Built {
    if (!this.#built.has(key) && this.#built.size >= MOST_CACHED_STATEMENTS) this.#built.clear();
    return (this.#built.get(key) ?? this.#built.set(key, build()).get(key)) as Built;
  }

  /** Forgets what `memo` has built, as is needed once a column has another name. */
  forgetBuilt(): void {
    this.#built.clear();
  }

  /** Does all of `work` or none of it. */
  transaction<T>(work: () => T): T {
    this.#db.exec("begin immediate");
    try {
      const result = work();
      this.#db.exec("commit");
      return result;
    } catch (error) {
      // After a full disk, SQLite has already rolled back.
      if (this.#db.isTransaction) this.#db.exec("rollback");
      this.#built.clear();
      throw error;
    }
  }

  /** Runs work whose commits are not flushed. A power cut can undo them, whole, until the next one that is. */
  withoutFlushing<T>(work: () => T): T {
    this.#db.exec("pragma synchronous = normal");
    try {
      return work();
    } finally {
      this.#db.exec("pragma synchronous = full");
    }
  }

  /** Copies the database to a file. It takes one step, since a write between two would make it start again. */
  async copyTo(path: string): Promise<void> {
    await backup(this.#db, path, { rate: 2 ** 30 });
  }

  close(): void {
    this.#db.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #textOf(built: Query<unknown>): string {
    return this.#compiled.get(built) ?? this.#compiled.set(built, built.compile(query).sql).get(built)!;
  }

  #statement(sql: string): StatementSync {
    let statement = this.#statements.get(sql);
    if (!statement) {
      if (this.#statements.size >= MOST_CACHED_STATEMENTS) this.#statements.clear();
      this.#statements.set(sql, statement = this.#db.prepare(sql));
    }
    return statement;
  }
}

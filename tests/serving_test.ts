import { servingSuite } from "./support/serving_suite.ts";
import { sqliteRows } from "./support/tables.ts";

const TIME = /(timestamp|_start|_end|_time)$/;

servingSuite("SQLite", (folder) => ({
  location: `${folder}/serving.db`,
  rows(table) {
    const select = (sql: string) => sqliteRows(`${folder}/serving.db`, sql);
    // Read as text, a value would end at its first NUL.
    const columns = select(`PRAGMA table_info(${table})`).map(({ name, type }) =>
      type === "TEXT" ? `CAST("${name}" AS BLOB) AS "${name}"` : `"${name}"`
    );
    const rows = columns.length > 0 ? select(`SELECT ${columns} FROM ${table}`) : [];
    return Promise.resolve(rows.map((row) => {
      for (const [name, value] of Object.entries(row)) {
        if (value instanceof Uint8Array) row[name] = new TextDecoder().decode(value);
        if (TIME.test(name)) row[name] = new Date(row[name] as number).toISOString();
      }
      return row;
    }));
  },
  async [Symbol.asyncDispose]() {},
}));

import { servingSuite } from "./support/serving_suite.ts";
import { sqliteRows } from "./support/tables.ts";

const TIME = /(timestamp|_start|_end|_time)$/;

servingSuite("SQLite", (folder) => ({
  location: `${folder}/serving.db`,
  rows(table) {
    const select = (sql: string) => sqliteRows(`${folder}/serving.db`, sql);
    const exists = select(`SELECT 1 FROM sqlite_schema WHERE name = '${table}'`).length > 0;
    return Promise.resolve((exists ? select(`SELECT * FROM ${table}`) : []).map((row) => {
      for (const name in row) {
        if (TIME.test(name)) row[name] = new Date(row[name] as number).toISOString();
      }
      return row;
    }));
  },
  async [Symbol.asyncDispose]() {},
}));

import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { condaProgram, runTool } from "./install.ts";
import { HOST, securityVariables, type Service } from "./service.ts";

/** MySQL, with a user `root` that has no password unless it is secured. */
export const mysql: Service = {
  variable: "MYSQL_URL",
  ports: 1,
  securable: true,
  fetch: () => condaProgram("mysqld", "mysql-server", "9.6.0"),
  async prepare({ folder, ports, security }): Promise<string[]> {
    const program = await this.fetch();
    const data = join(folder, "data"), draft = `${data}.draft`, setup = join(folder, "setup.sql");
    // It refuses to run as root unless it is told to.
    const base = ["--no-defaults", ...Deno.uid() === 0 ? ["--user=root"] : []];
    if (!existsSync(data)) {
      rmSync(draft, { recursive: true, force: true });
      await runTool(program, [...base, "--initialize-insecure", `--datadir=${draft}`]);
      renameSync(draft, data);
    }
    const { username, password } = security ?? {};
    Deno.writeTextFileSync(
      setup,
      !security ? "" : `CREATE USER IF NOT EXISTS '${username}' IDENTIFIED BY '${password}';
        GRANT ALL ON *.* TO '${username}';
        ALTER USER root@localhost IDENTIFIED BY '${password}';`,
    );
    return [
      program,
      ...base,
      `--datadir=${data}`,
      `--bind-address=${HOST}`,
      `--port=${ports[0]}`,
      "--socket=",
      "--mysqlx=OFF",
      "--skip-log-bin",
      "--performance-schema=OFF",
      `--init-file=${setup}`,
      ...security
        ? [
          `--ssl-cert=${security.pem}`,
          `--ssl-key=${security.pem}`,
          "--require-secure-transport=ON",
        ]
        : [],
    ];
  },
  isReady: (_, log) => log.includes("ready for connections"),
  variables: (site) => ({
    MYSQL_URL: `mysql://${HOST}:${site.ports[0]}`,
    ...securityVariables("MYSQL", site),
  }),
};

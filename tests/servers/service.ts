/** Where one server runs. */
export interface Site {
  /** Holds its settings, its data and its log. */
  folder: string;
  /** Free ports on loopback. Clients use the first. */
  ports: number[];
  /** Present when clients need TLS and a login. */
  security?: Security;
  /** Present for one of several nodes. */
  ensemble?: Ensemble;
}

/** The nodes of one cluster. */
export interface Ensemble {
  id: string;
  /** This node's place among them. */
  index: number;
  /** Each one's `ports`. */
  ports: number[][];
}

export interface Security {
  username: string;
  password: string;
  /** The authority's certificate, in PEM. */
  ca: string;
  /** The server's key and certificates, in PKCS #12 under the same password. */
  keystore: string;
  /** The same in PEM, without a password. */
  pem: string;
}

/** Whether a server will be kept busy, or only answer a test now and then. */
export type Load = "sustained" | "light";

/** What is asked of a server from one start to its end. */
export interface Duty {
  load: Load;
  /** Whether what it has acknowledged must be there after a kill. */
  durable: boolean;
}

/** How to run one kind of server. */
export interface Service {
  /** The variable that holds its address. */
  variable: string;
  ports: number;
  /** Whether it can be set up with TLS and a login. */
  securable: boolean;
  /** Whether it can run as several nodes. */
  replicable?: boolean;
  /** Downloads the server if need be, and gives its program or the folder of its jars. */
  fetch(): Promise<string>;
  /** Writes its settings if need be. Gives a command that names the folder. */
  prepare(site: Site, duty: Duty): Promise<string[]>;
  /** Whether clients can use it yet. `log` is what it has printed since it started. */
  isReady(site: Site, log: string): boolean | Promise<boolean>;
  /** The files that it leaves outside its folder when it is killed. */
  litter?(site: Site): string[];
  /** The environment with which Weir finds it. */
  variables(site: Site): Record<string, string>;
}

export const HOST = "127.0.0.1";

/**
 * A program with little to do spends most of its time on starting. Java's optimizing compiler
 * costs it more than it saves, and so does verifying each class that it loads.
 */
export function javaOptions(load: Load): string[] {
  if (load === "sustained") return [];
  return [
    "-XX:TieredStopAtLevel=1",
    "-XX:-UsePerfData",
    // Turning verification off is deprecated, and the warning would go to standard output.
    "-XX:-PrintWarnings",
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:-BytecodeVerificationRemote",
  ];
}

/** The variables for TLS and a login, such as `KAFKA_CA`. */
export function securityVariables(prefix: string, { security }: Site): Record<string, string> {
  if (!security) return {};
  return {
    [`${prefix}_USERNAME`]: security.username,
    [`${prefix}_PASSWORD`]: security.password,
    [`${prefix}_CA`]: security.ca,
  };
}

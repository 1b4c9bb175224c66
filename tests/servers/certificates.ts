import { join } from "node:path";
import { runTool } from "./install.ts";
import { HOST, type Security } from "./service.ts";

/** Makes a login, an authority, and a certificate for loopback that the authority has signed. */
export async function makeSecurity(folder: string): Promise<Security> {
  const password = crypto.randomUUID().replaceAll("-", "");
  const keystore = join(folder, "server.p12"), ca = join(folder, "ca.pem");
  const keytool = (...args: string[]): Promise<string> =>
    runTool("keytool", [...args, "-keystore", keystore, "-storepass", password]);
  const pair = (alias: string, ...args: string[]): Promise<string> =>
    keytool("-genkeypair", "-keyalg", "EC", "-alias", alias, "-dname", `CN=${alias}`, ...args);
  await pair("authority", "-ext", "bc:c");
  await pair("server", "-signer", "authority", "-ext", `san=ip:${HOST},dns:localhost`);
  await keytool("-exportcert", "-rfc", "-alias", "authority", "-file", ca);
  // A server would be free to present either key.
  await keytool("-delete", "-alias", "authority");
  const pem = join(folder, "server.pem");
  await runTool("openssl", [
    "pkcs12",
    "-nodes",
    "-in",
    keystore,
    "-passin",
    `pass:${password}`,
    "-out",
    pem,
  ]);
  return { username: "weir", password, ca, keystore, pem };
}

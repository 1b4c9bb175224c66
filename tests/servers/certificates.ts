import { join } from "node:path";
import { runTool } from "./install.ts";
import { HOST, type Security } from "./service.ts";

const SETTINGS = `[req]
distinguished_name = name
[name]
[authority]
basicConstraints = critical, CA:true
[server]
subjectAltName = IP:${HOST}, DNS:localhost
[named]
subjectAltName = DNS:localhost
`;

/** Makes a login, an authority, and a certificate for loopback that the authority has signed. */
export async function makeSecurity(folder: string, { nameOnly = false } = {}): Promise<Security> {
  const password = crypto.randomUUID().replaceAll("-", "");
  const at = (name: string): string => join(folder, name);
  const openssl = (words: string): Promise<string> => runTool("openssl", words.split(" "), folder);
  Deno.writeTextFileSync(at("openssl.cnf"), SETTINGS);
  for (const name of ["authority", "server"]) {
    await openssl(`ecparam -genkey -noout -name prime256v1 -out ${name}.key`);
  }
  const request = "req -new -config openssl.cnf", terms = "-sha256 -days 90";
  await openssl(
    `${request} -x509 ${terms} -extensions authority -subj /CN=authority -key authority.key -out ca.pem`,
  );
  await openssl(`${request} -subj /CN=server -key server.key -out server.csr`);
  await openssl(
    `x509 -req ${terms} -extfile openssl.cnf -extensions ${
      nameOnly ? "named" : "server"
    } -in server.csr ` +
      "-CA ca.pem -CAkey authority.key -set_serial 1 -out server.crt",
  );
  await openssl(
    "pkcs12 -export -name server -inkey server.key -in server.crt -certfile ca.pem " +
      `-passout pass:${password} -out server.p12`,
  );
  await openssl(`pkcs12 -nodes -in server.p12 -passin pass:${password} -out server.pem`);
  return {
    username: "weir",
    password,
    ca: at("ca.pem"),
    keystore: at("server.p12"),
    pem: at("server.pem"),
  };
}

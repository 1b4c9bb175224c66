import { delimiter, join } from "node:path";
import { existsSync } from "node:fs";
import { type Browser, chromium } from "playwright-core";

/** The browser that CHROMIUM names, or else the one on the PATH. */
export function chromiumPath(): string | undefined {
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  return Deno.env.get("CHROMIUM") ?? ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => folders.map((folder) => join(folder, name))).find((path) =>
      existsSync(path)
    );
}

export function launchChromium(): Promise<Browser> {
  const executablePath = chromiumPath();
  if (!executablePath) throw new Error("Install Chromium, or set CHROMIUM to its path");
  // It can look up no name, so it reaches only the servers under test.
  const args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"];
  return chromium.launch({ executablePath, args });
}

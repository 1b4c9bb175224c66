import { note } from "./terminal.ts";

/** An empty variable counts as unset, which for this one is more likely a secret that went missing. */
export function warnOfEmptyToken({ accessToken }: { accessToken?: unknown }): void {
  if (accessToken !== undefined || Deno.env.get("WEIR_ACCESS_TOKEN") !== "") return;
  note("WEIR_ACCESS_TOKEN is empty, so pages ask for no token. Give it a value, or unset it", {
    level: "warning",
    event: "warning",
  });
}

import { WeirError } from "../../runtime/failures/errors.ts";
import type { ServiceAddress } from "../websocket/address.ts";

export interface Keys {
  key: string;
  secret: string;
}

/** The names that Alpaca's own tools read. */
export const KEY_VARIABLES = ["APCA_API_KEY_ID", "APCA_API_SECRET_KEY"] as const;

/** From the address's login, and what that lacks from the environment. */
export function keysOf(address: ServiceAddress): Keys {
  const login = /^([^:]*):?(.*)$/s.exec(address.login() ?? "")!.slice(1);
  const [key, secret] = KEY_VARIABLES.map((variable, index) => {
    const written = login[index]!.replace(
      /%[\da-f]{2}/gi,
      (code) => String.fromCharCode(parseInt(code.slice(1), 16)),
    );
    const value = (written || Deno.env.get(variable))?.trim();
    if (!value) {
      throw new WeirError(`Reading from Alpaca needs an account's free keys. Set ${variable}`);
    }
    // A header's own error would show the key.
    if (/^[!-~]+$/.test(value)) return value;
    throw new WeirError(
      `${written ? "Alpaca's login" : variable} has a space or a strange character. Copy it again`,
    );
  });
  return { key: key!, secret: secret! };
}

const FULL_WIDTH = /[\uff01-\uff5e]/g;
const TO_ASCII = 0xfee0;

/** East Asian keyboards type `１２．５` for `12.5`. NFKC won't do: it also makes `102` of `10²`. */
export function halfWidth(text: string): string {
  return text.replace(FULL_WIDTH, (each) => String.fromCharCode(each.charCodeAt(0) - TO_ASCII));
}

/** A password may hold any character, so it reaches to the last `@`. */
const LOGIN = /^(\s*[a-z][a-z\d+.-]{0,30}:\/\/)[^/:]*:.*@/is;
const LOGIN_IN_QUOTES = /("[a-z][a-z\d+.-]{0,30}:\/\/)[^/:"]*:(?:[^"\\]|\\.)*@/gi;
const LOGIN_IN_TEXT = /([a-z\d]:\/\/)[^\s/:]*:\S*@/gi;
const PASSWORD_SETTING = /([?&](?:password|secret|token)=)[^\s&"]*/gi;

/** A message without the logins of the addresses in it. */
export function withoutPasswords(text: string): string {
  if (!text.includes("://")) return text;
  return text.replace(PASSWORD_SETTING, "$1***").replace(LOGIN_IN_QUOTES, "$1")
    .replace(LOGIN_IN_TEXT, "$1");
}

/** A value without its login, if it is an address. */
export function withoutLogin(value: string): string {
  return withoutPasswords(value.replace(PASSWORD_SETTING, "$1***").replace(LOGIN, "$1"));
}

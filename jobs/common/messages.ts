import { withoutPasswords } from "@weir/flow";

const LONGEST_QUOTE = 200;

/** Someone else's text on one short line, for a message. */
export function quoted(text: string): string {
  // Passwords go before the cut, which could leave a part of one that no longer looks like it.
  const line = withoutPasswords(JSON.stringify(text));
  return line.length > LONGEST_QUOTE ? `${line.slice(0, LONGEST_QUOTE)}…` : line;
}

/** Why something failed, whatever was thrown. */
export function reasonOf(thrown: unknown): string {
  return String(thrown instanceof Error ? thrown.message : thrown);
}

/** As one word of a shell's command. */
export function shellWord(text: string): string {
  return /^[\w./:@,+=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

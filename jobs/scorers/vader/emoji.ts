import { codeAt } from "../../common/characters.ts";
import unicodeEmoji from "emoji.json/emoji.json" with { type: "json" };

/** Names that vaderSentiment 3.3.2 has and the package lacks or words differently. */
const REVISED_NAMES: Record<number, string> = {
  0x1f392: "school backpack",
  0x1f3fb: "light skin tone",
  0x1f3fc: "medium-light skin tone",
  0x1f3fd: "medium skin tone",
  0x1f3fe: "medium-dark skin tone",
  0x1f3ff: "dark skin tone",
  0x1f46b: "man and woman holding hands",
  0x1f46c: "two men holding hands",
  0x1f46d: "two women holding hands",
  0x1f471: "blond-haired person",
  0x1f97f: "woman’s flat shoe",
  0x1f9b0: "red-haired",
  0x1f9b1: "curly-haired",
  0x1f9b3: "white-haired",
  0x1f9d1: "adult",
  0x1f9d3: "older adult",
  0x1f9d4: "bearded person",
  0x1f9f1: "bricks",
};

const names = new Map<number, string>();
for (const { char, name } of unicodeEmoji) {
  const code = char.codePointAt(0)!;
  if (code > 0x7f && String.fromCodePoint(code) === char) names.set(code, name);
}
for (const [code, name] of Object.entries(REVISED_NAMES)) names.set(Number(code), name);

export function isEmoji(codePoint: number): boolean {
  return names.has(codePoint);
}

/** Puts each emoji's name in its place, with a space before it and, as in VADER, none after. */
export function spellEmoji(text: string): string {
  let spelled = "", copied = 0;
  for (let at = 0; at < text.length; at++) {
    if (codeAt(text, at) < 0x80) continue;
    const code = text.codePointAt(at)!, name = names.get(code);
    if (name === undefined) continue;
    spelled += `${text.slice(copied, at)} ${name}`;
    copied = at + (code > 0xffff ? 2 : 1);
  }
  return spelled + text.slice(copied);
}

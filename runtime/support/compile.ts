let compiled = 0;
/** V8 keeps every distinct text that it has compiled, so after this many they come round again. */
const COPIES = 256;

/**
 * Compiles a function for one use in one job. Shared code that calls many different user functions
 * can't be inlined by V8; a private copy can. `body` sees the names in `scope` and returns the
 * result. Text from users must enter it only through `JSON.stringify`.
 */
export function compile<F>(scope: Record<string, unknown>, body: string): F {
  // The counter keeps V8 from sharing type feedback between copies with equal text.
  return compileShared(scope, `// ${compiled++ % COPIES}\n${body}`);
}

/** The same for code that many make alike, as the readers of many files do. It warms up only once. */
export function compileShared<F>(scope: Record<string, unknown>, body: string): F {
  return new Function(...Object.keys(scope), `"use strict"; ${body}`)(...Object.values(scope));
}

/**
 * A private copy of a function, for the same reason. It is made from the function's text, so the
 * function may use only its parameters and JavaScript's globals.
 */
export function privateCopy<F extends (...args: never[]) => unknown>(original: F): F {
  return compile({}, `return ${original};`);
}

/** Source text for a property in an object literal, safe for any name. */
export function literalProperty(name: string, value: string): string {
  const quoted = JSON.stringify(name);
  return name === "__proto__" ? `[${quoted}]: ${value}` : `${quoted}: ${value}`;
}

import assert from "node:assert/strict";
import * as fc from "fast-check";
import { withoutLogin } from "../../runtime/failures/secrets.ts";
import { Address } from "./address.ts";

function address(text: string) {
  return new Address(text, { scheme: "shop", port: 7, path: "shelf", settings: ["aisle"] });
}

Deno.test("an address has hosts, a name and settings", () => {
  const { hosts, path } = address("SHOP://one,two:8,[::1]:9/top/");
  assert.deepEqual([hosts, path], ["one:7,two:8,[::1]:9", "top"]);
  const set = address("shop://me%40home:a%2Fb@one/top?aisle=Left&tls=true");
  assert.deepEqual(set.login(), { username: "me@home", password: "a/b" });
  assert.equal(set.choice("aisle", ["left", "right"]), "left");
  assert.deepEqual(set.tls(), {});
  assert.equal(address("shop://one/top").tls(), undefined);
});

Deno.test("a bad address is refused with its fix", () => {
  for (
    const [text, message] of [
      ["one:7/top", /write it as shop:\/\/host:7\/shelf/],
      ["http://one/top", /write it as/],
      ["shop://one:70000/top", /write it as/],
      ["shop://one,/top", /write it as/],
      ["shop://one", /names no shelf/],
      ["shop://one/top?isle=1", /"isle" is not a setting\. Use aisle, /],
      ["shop://one/top?password=hidden", /^(?!.*hidden).*set SHOP_PASSWORD instead/],
    ] as const
  ) assert.throws(() => address(text), message);
  assert.throws(() => address("shop://me@one/top").login(), /no password\. Set SHOP_PASSWORD/);
  assert.throws(() => address("shop://one/top?tls=yes").tls(), /SHOP_TLS\) cannot be "yes"/);
});

Deno.test("a password of any characters is read whole, and shown nowhere", () => {
  const filling = fc.string({ unit: fc.constantFrom(..."a:/@?#&=, \"'\\é[]"), maxLength: 12 });
  fc.assert(
    fc.property(filling, (middle) => {
      const password = `HEAD${middle}TAIL`, text = `shop://me:${password}@one/top?aisle=1`;
      assert.deepEqual(address(text).login(), { username: "me", password });
      assert.equal(withoutLogin(text), "shop://one/top?aisle=1");
      assert.doesNotMatch(Deno.inspect(address(text)) + JSON.stringify(address(text)), /HEAD|TAIL/);
      assert.throws(
        () => address(text.replace("/top", "")),
        ({ message }: Error) => /names no shelf/.test(message) && !/HEAD|TAIL/.test(message),
      );
    }),
    { seed: 1, numRuns: 2000 },
  );
});

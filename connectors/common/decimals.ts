/** A decimal's digits without the point. Bytes are big-endian two's complement. */
export type Unscaled = Uint8Array | number | bigint;

function digitsOf(unscaled: Unscaled): bigint {
  return unscaled instanceof Uint8Array
    ? BigInt.asIntN(8 * unscaled.length, BigInt(`0x0${unscaled.toHex()}`))
    : BigInt(unscaled);
}

/** A decimal's value. A whole one may be an id, which must keep every digit. */
export function decimalOf(unscaled: Unscaled, scale: number): number | bigint {
  const digits = digitsOf(unscaled), unit = 10n ** BigInt(scale);
  const nearest = Number(exactDecimal(digits, scale));
  return digits % unit === 0n && !Number.isSafeInteger(nearest) ? digits / unit : nearest;
}

/** A decimal as text with an exponent, such as `1999e-2`. */
export function exactDecimal(unscaled: Unscaled, scale: number): string {
  return `${digitsOf(unscaled)}e${-scale}`;
}

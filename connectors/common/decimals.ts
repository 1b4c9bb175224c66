/** A decimal's value. A whole one may be an id, which must keep every digit. Bytes are big-endian two's complement. */
export function decimalOf(unscaled: Uint8Array | number | bigint, scale: number): number | bigint {
  const digits = unscaled instanceof Uint8Array
    ? BigInt.asIntN(8 * unscaled.length, BigInt(`0x0${unscaled.toHex()}`))
    : BigInt(unscaled);
  const unit = 10n ** BigInt(scale), nearest = Number(`${digits}e${-scale}`);
  return digits % unit === 0n && !Number.isSafeInteger(nearest) ? digits / unit : nearest;
}

/** Stands for some rows, whatever their order. */
export interface Tally {
  rows: number;
  /** The sum of their digests, as a signed 32-bit integer. */
  checksum: number;
}

export function emptyTally(): Tally {
  return { rows: 0, checksum: 0 };
}

export function addRow(tally: Tally, digest: number): void {
  tally.rows++;
  tally.checksum = (tally.checksum + digest) | 0;
}

export function merged(tallies: readonly Tally[]): Tally {
  return tallies.reduce(
    (a, b) => ({ rows: a.rows + b.rows, checksum: (a.checksum + b.checksum) | 0 }),
    emptyTally(),
  );
}

export function inWords({ rows, checksum }: Tally): string {
  return `${rows} rows with checksum ${checksum >>> 0}`;
}

/** Throws unless the parts that `system` gave add up to what is expected. */
export function checkTally(system: string, parts: readonly Tally[], expected: Tally): void {
  const [given, right] = [merged(parts), expected].map(inWords);
  if (given !== right) throw new Error(`${system} gave ${given}, in place of ${right}`);
}

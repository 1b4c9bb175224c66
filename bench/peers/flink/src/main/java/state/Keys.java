package state;

import static common.Hashes.scramble;

import java.io.Serializable;

/** The same keys as those of bench/state/keys.ts, which explains the numbers. */
final class Keys implements Serializable {
  private static final long FILL_STRIDE = 15_485_863;
  private static final long RANK_STRIDE = 32_452_843;
  private static final int STEP_BITS = 12;
  private static final int FRACTION_BITS = 31 - STEP_BITS;

  final int count;
  private final boolean zipf;
  private final double[] bounds = new double[(1 << STEP_BITS) + 1];

  Keys(int count, boolean zipf) {
    this.count = count;
    this.zipf = zipf;
    double growth = 2.0 * count + 1;
    for (int i = 0; i < STEP_BITS; i++) {
      growth = Math.sqrt(growth);
    }
    bounds[0] = 0.5;
    for (int i = 1; i < bounds.length; i++) {
      bounds[i] = bounds[i - 1] * growth;
    }
  }

  int at(int index) {
    if (index < count) {
      return (int) (index * FILL_STRIDE % count);
    }
    final int bits = scramble(index);
    return zipf ? (int) (rank(bits) * RANK_STRIDE % count) : bits % count;
  }

  private int rank(int bits) {
    final int step = bits >> FRACTION_BITS;
    final double fraction = (double) (bits & ((1 << FRACTION_BITS) - 1)) / (1 << FRACTION_BITS);
    return (int) (bounds[step] + fraction * (bounds[step + 1] - bounds[step]) - 0.5);
  }
}

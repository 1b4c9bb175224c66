package common;

/** The hashes of bench/nexmark/events.ts and bench/nexmark/sinks.ts. */
public final class Hashes {
  private Hashes() {}

  /** Gives a well-spread number from 0 to 2^31 - 1. */
  public static int scramble(int seed) {
    int bits = (seed ^ (seed >>> 16)) * 0x7feb352d;
    bits = (bits ^ (bits >>> 15)) * 0x846ca68b;
    return (bits ^ (bits >>> 16)) >>> 1;
  }

  /** Hashes a row's fields, of which it uses the low 32 bits. */
  public static int digest(long a, long b, long c, long d) {
    return scramble((int) (((a * 31 + b) * 31 + c) * 31 + d));
  }
}

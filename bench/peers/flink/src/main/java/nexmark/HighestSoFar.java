package nexmark;

import java.util.TreeMap;
import nexmark.Queries.Offer;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/**
 * Passes on only the offers that beat all that this subtask has seen in their window. What it
 * remembers needs no checkpoint: without it, more offers pass.
 */
final class HighestSoFar extends AbstractStreamOperator<Offer>
    implements OneInputStreamOperator<Offer, Offer> {
  private final long length;
  private final TreeMap<Long, Offer> highest = new TreeMap<>();

  HighestSoFar(long length) {
    this.length = length;
  }

  static Offer higher(Offer a, Offer b) {
    return a.price > b.price || (a.price == b.price && a.time <= b.time) ? a : b;
  }

  @Override
  public void processElement(StreamRecord<Offer> record) {
    Offer offer = record.getValue();
    long end = offer.time - offer.time % length + length;
    Offer known = highest.get(end);
    if (known == null || higher(known, offer) == offer) {
      highest.put(end, offer);
      output.collect(record);
    }
  }

  @Override
  public void processWatermark(Watermark watermark) throws Exception {
    highest.headMap(watermark.getTimestamp()).clear();
    super.processWatermark(watermark);
  }
}

import java.io.BufferedOutputStream;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitionReassignment;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.ElectionType;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.quota.ClientQuotaAlteration;
import org.apache.kafka.common.quota.ClientQuotaEntity;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.utils.Utils;

/**
 * Drives Kafka's own client by commands on standard input, one to a line. A reply ends with "ok".
 * Bytes are in base64, and "-" is null. The arguments are the client's settings, as name=value.
 */
public final class Client {
  private static final PrintStream OUT = new PrintStream(new BufferedOutputStream(System.out));
  private final Map<String, Object> settings = new HashMap<>();
  private final Map<String, KafkaProducer<byte[], byte[]>> producers = new HashMap<>();
  private final Admin admin;

  private Client(String[] args) {
    for (String arg : args) {
      String[] pair = arg.split("=", 2);
      settings.put(pair[0], pair[1]);
    }
    admin = Admin.create(settings);
  }

  /** Obeys commands until the input ends. */
  public static void main(String[] args) throws Exception {
    Client client = new Client(args);
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line = input.readLine(); line != null; line = input.readLine()) {
      client.obey(line.split(" ", -1));
      OUT.println("ok");
      OUT.flush();
    }
    System.exit(0);
  }

  private void obey(String[] words) throws Exception {
    String name = words[1];
    switch (words[0]) {
      case "create" -> {
        var topic = new NewTopic(name, Integer.parseInt(words[2]), (short) 1);
        admin.createTopics(List.of(topic.configs(Map.of("retention.ms", "-1")))).all().get();
      }
      case "place" -> admin.createTopics(List.of(new NewTopic(name, placement(words)))).all().get();
      case "move" -> move(name, words);
      case "replicas" -> admin.describeTopics(List.of(name)).allTopicNames().get().get(name)
          .partitions().forEach(each -> OUT.println(
              (each.leader() == null ? -1 : each.leader().id()) + " " + each.replicas().size()));
      case "quota" -> quota(name, Double.parseDouble(words[2]));
      case "grow" -> {
        var count = NewPartitions.increaseTo(Integer.parseInt(words[2]));
        admin.createPartitions(Map.of(name, count)).all().get();
      }
      case "trim" -> {
        var before = RecordsToDelete.beforeOffset(Long.parseLong(words[2]));
        admin.deleteRecords(Map.of(new TopicPartition(name, 0), before)).all().get();
      }
      case "offsets" -> admin.listConsumerGroupOffsets(name).partitionsToOffsetAndMetadata().get()
          .forEach((at, to) -> OUT.println(at.topic() + " " + at.partition() + " " + to.offset()));
      case "producer" -> producers.put(name, producer(words[2], Boolean.parseBoolean(words[3])));
      case "begin" -> producers.get(name).beginTransaction();
      case "commit" -> producers.get(name).commitTransaction();
      case "abort" -> producers.get(name).abortTransaction();
      case "send" -> send(producers.get(name), words);
      case "read" -> read(name);
      default -> throw new IllegalArgumentException(words[0]);
    }
  }

  /** After the topic come each partition's brokers, with commas. The first of them is to lead. */
  private static Map<Integer, List<Integer>> placement(String[] words) {
    Map<Integer, List<Integer>> brokers = new HashMap<>();
    for (int at = 2; at < words.length; at++) {
      brokers.put(at - 2, Arrays.stream(words[at].split(",")).map(Integer::valueOf).toList());
    }
    return brokers;
  }

  private void move(String topic, String[] words) throws Exception {
    Map<TopicPartition, Optional<NewPartitionReassignment>> moves = new HashMap<>();
    placement(words).forEach((partition, brokers) -> moves.put(
        new TopicPartition(topic, partition), Optional.of(new NewPartitionReassignment(brokers))));
    admin.alterPartitionReassignments(moves).all().get();
    admin.electLeaders(ElectionType.PREFERRED, moves.keySet()).partitions().get();
  }

  /** Limits the bytes a second that the clients of one id may read, and write. */
  private void quota(String client, double rate) throws Exception {
    var entity = new ClientQuotaEntity(Map.of(ClientQuotaEntity.CLIENT_ID, client));
    var limits = List.of(new ClientQuotaAlteration.Op("consumer_byte_rate", rate),
        new ClientQuotaAlteration.Op("producer_byte_rate", rate));
    admin.alterClientQuotas(List.of(new ClientQuotaAlteration(entity, limits))).all().get();
  }

  private KafkaProducer<byte[], byte[]> producer(String codec, boolean transactional) {
    Map<String, Object> own = new HashMap<>(settings);
    own.putAll(Map.of("compression.type", codec, "batch.size", 400_000, "linger.ms", 1000));
    if (transactional) {
      own.put("transactional.id", UUID.randomUUID().toString());
    }
    var producer = new KafkaProducer<>(own, new ByteArraySerializer(), new ByteArraySerializer());
    if (transactional) {
      producer.initTransactions();
    }
    return producer;
  }

  /** After the topic and the partition come each message's timestamp, key and value. */
  private static void send(KafkaProducer<byte[], byte[]> producer, String[] words)
      throws Exception {
    java.util.concurrent.Future<?> last = null;
    for (int at = 4; at < words.length; at += 3) {
      var message = new ProducerRecord<>(words[2], Integer.valueOf(words[3]),
          Long.valueOf(words[at]), bytes(words[at + 1]), bytes(words[at + 2]));
      message.headers().add("from", "java".getBytes(StandardCharsets.UTF_8));
      last = producer.send(message);
    }
    producer.flush();
    last.get();
  }

  /** Prints each committed message's partition, the one that its key should have, key and value. */
  private void read(String topic) {
    Map<String, Object> own = new HashMap<>(settings);
    own.put("isolation.level", "read_committed");
    var plain = new ByteArrayDeserializer();
    try (var consumer = new KafkaConsumer<>(own, plain, plain)) {
      var partitions = consumer.partitionsFor(topic).stream()
          .map(each -> new TopicPartition(topic, each.partition())).toList();
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      var ends = consumer.endOffsets(partitions);
      while (partitions.stream().anyMatch(each -> consumer.position(each) < ends.get(each))) {
        for (var message : consumer.poll(Duration.ofMillis(100))) {
          int expected = message.key() == null
              ? message.partition()
              : Utils.toPositive(Utils.murmur2(message.key())) % partitions.size();
          var header = message.headers().lastHeader("n");
          OUT.println(message.partition() + " " + expected + " " + text(message.key()) + " "
              + text(message.value()) + " " + text(header == null ? null : header.value()));
        }
      }
    }
  }

  private static byte[] bytes(String text) {
    return text.equals("-") ? null : Base64.getDecoder().decode(text);
  }

  private static String text(byte[] bytes) {
    return bytes == null ? "-" : Base64.getEncoder().encodeToString(bytes);
  }
}

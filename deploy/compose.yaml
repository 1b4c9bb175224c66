# A simulated market, from Kafka through two processes of the job to Cassandra and S3.
# See docs/deploying.md.
name: weir

x-weir: &weir
  image: weir
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: ["/data:uid=1993,gid=1993"]
  restart: unless-stopped
  stop_grace_period: 2m
  environment:
    WEIR_ACCESS_TOKEN: ${ACCESS_TOKEN:?Set it to 16 characters or more}
    WEIR_LISTEN: 0.0.0.0
    WEIR_LOG_FORMAT: json
    AWS_ENDPOINT_URL: http://s3:8333
    AWS_ACCESS_KEY_ID: weir
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?Set it to any password}

x-check: &check
  interval: 10s
  timeout: 10s
  retries: 6
  start_period: 3m

x-weir-check: &weir-check
  <<: *check
  test: [
    CMD,
    deno,
    eval,
    --no-config,
    "Deno.exit(+!(await fetch('http://127.0.0.1:8420/healthz')).ok)",
  ]

services:
  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      <<: *check
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:9092", --list]

  topics:
    image: apache/kafka:4.1.0
    depends_on: { kafka: { condition: service_healthy } }
    entrypoint: [sh, -ec]
    command:
      - >-
          for topic in tweets stock-prices; do /opt/kafka/bin/kafka-topics.sh
          --bootstrap-server kafka:9092 --create --if-not-exists --partitions 6 --topic $$topic; done

  cassandra:
    image: cassandra:5.0
    restart: unless-stopped
    environment: { MAX_HEAP_SIZE: 1G, HEAP_NEWSIZE: 256M }
    volumes: ["cassandra:/var/lib/cassandra"]
    healthcheck:
      <<: *check
      test: [CMD, cqlsh, -e, SELECT now() FROM system.local]

  s3:
    image: chrislusf/seaweedfs:4.18
    restart: unless-stopped
    command: [
      server,
      -s3,
      -dir=/data,
      -ip=s3,
      -ip.bind=0.0.0.0,
      -master.volumeSizeLimitMB=1024,
      -volume.max=0,
      -master.telemetry=false,
    ]
    environment:
      AWS_ACCESS_KEY_ID: weir
      AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?}
    volumes: ["s3:/data"]
    healthcheck:
      <<: *check
      test: [CMD, wget, -qO-, "http://127.0.0.1:8333/healthz"]

  bucket:
    image: chrislusf/seaweedfs:4.18
    depends_on: { s3: { condition: service_healthy } }
    entrypoint: [sh, -ec]
    command:
      - >-
          echo s3.bucket.list | weed shell -master=s3:9333 | grep -qw weir ||
          echo s3.bucket.create -name weir | weed shell -master=s3:9333

  replay:
    <<: *weir
    depends_on:
      topics: { condition: service_completed_successfully }
      bucket: { condition: service_completed_successfully }
    command:
      - run
      - replay
      - --simulate
      - --live
      - --to=kafka://kafka:9092
      - --checkpoints=s3://weir/checkpoints
      - --checkpoint-interval=1s
      - --workers=1
      - --monitor=8420
    healthcheck: *weir-check

  job:
    <<: *weir
    # The other services use the image that this one builds.
    build: { context: .., dockerfile: deploy/Dockerfile }
    depends_on:
      topics: { condition: service_completed_successfully }
      bucket: { condition: service_completed_successfully }
      cassandra: { condition: service_healthy }
    deploy: { replicas: 2 }
    command:
      - run
      - sentiment
      - --tweets=kafka://kafka:9092/tweets
      - --prices=kafka://kafka:9092/stock-prices
      - --serving=cassandra://cassandra/twitter
      - --lake=s3://weir/lake
      - --checkpoints=s3://weir/checkpoints
      - --cluster=kafka://kafka:9092/sentiment
      - --bar=5s
      - --lateness=10s
      - --workers=1
      - --monitor=8420
    healthcheck: *weir-check

  dashboard:
    <<: *weir
    depends_on: { cassandra: { condition: service_healthy } }
    command:
      - dashboard
      - --serving=cassandra://cassandra/twitter
      - --lake=s3://weir/lake
      - --checkpoints=s3://weir/checkpoints
      - --port=8420
    ports: ["127.0.0.1:8420:8420"]
    healthcheck: *weir-check

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes: ["./prometheus.yml:/etc/prometheus/prometheus.yml:ro"]
    secrets: [access-token]
    healthcheck:
      <<: *check
      test: [CMD, wget, -qO-, "http://127.0.0.1:9090/-/ready"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    depends_on: { cassandra: { condition: service_healthy } }
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?Set it to any password}
      GF_PLUGINS_PREINSTALL_SYNC: hadesarchitect-cassandra-datasource
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/weir.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/weir.yaml:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    healthcheck:
      <<: *check
      test: [CMD, wget, -qO-, "http://127.0.0.1:3000/api/health"]

secrets:
  access-token: { environment: ACCESS_TOKEN }

volumes: { kafka: {}, cassandra: {}, s3: {} }

# Two workers on a simulated market:
#
#   echo TAILWATCH_TOKEN=$(openssl rand -hex 16) > .env
#   docker compose up --build --detach
#
# The dashboard, at http://127.0.0.1:8742, asks for that token. Kafka and Redis ask for no
# password, so ports are published on loopback only.

x-tailwatch: &tailwatch
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    kafka: { condition: service_healthy }
    redis: { condition: service_healthy }

x-settings: &settings
  TAILWATCH_KAFKA: kafka:19092
  TAILWATCH_REDIS: redis://redis:6379/0
  TAILWATCH_BAR: 1s

services:
  kafka:
    image: apache/kafka:4.4.0
    user: appuser
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka-data:/var/lib/kafka/data"]
    environment:
      CLUSTER_ID: dGFpbHdhdGNoLWthZmthIQ
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      # Containers come in by INTERNAL, programs on the host by EXTERNAL.
      KAFKA_LISTENERS: INTERNAL://:19092,EXTERNAL://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,EXTERNAL://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,EXTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_RETENTION_HOURS: "24"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: "4"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 15s
      timeout: 15s
      start_period: 60s

  redis:
    image: redis:8.2.8-alpine
    user: redis
    restart: unless-stopped
    # It holds the only copy of what the models have learned: keep it on disk, and evict nothing.
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["redis-data:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      timeout: 3s
      start_period: 30s

  worker:
    <<: *tailwatch
    command: [worker]
    deploy: { replicas: 2 }
    stop_grace_period: 30s
    environment:
      <<: *settings
      TAILWATCH_METRICS: "0.0.0.0:9742"
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:9742/readyz')"]
      interval: 10s
      timeout: 3s
      start_period: 90s

  serve:
    <<: *tailwatch
    command: [serve]
    ports: ["127.0.0.1:8742:8742"]
    environment:
      <<: *settings
      TAILWATCH_HOST: "0.0.0.0"
      TAILWATCH_PORT: "8742"
      TAILWATCH_TOKEN: ${TAILWATCH_TOKEN:?put one in .env, as the top of docker-compose.yml shows}
      TAILWATCH_WEBHOOK_ALLOW: ${TAILWATCH_WEBHOOK_ALLOW:-}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8742/readyz')"]
      interval: 10s
      timeout: 3s
      start_period: 30s

  # Simulated prices. It exits when it cannot write, so it needs no health check.
  feed:
    <<: *tailwatch
    command: [feed]
    environment: *settings

volumes:
  kafka-data:
  redis-data:

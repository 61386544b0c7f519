services:
  imgpeek:
    build:
      context: .
      args:
        BASE_IMAGE: ${BASE_IMAGE:-node:24-slim}
    ports:
      # Loopback only: whoever reaches the service can make it fetch.
      - "127.0.0.1:${PORT:-8080}:8080"
    # Any setting of docs/deployment.md may go in this file.
    env_file:
      - { path: .env, required: false }
    environment:
      # PORT in .env or in the shell is the host's port, above. In the container these never change.
      HOST: 0.0.0.0
      PORT: 8080
      # These may also come from the shell, which wins over .env.
      REDIS_URL: ${REDIS_URL-redis://redis:6379}
      IMGPEEK_API_KEYS: ${IMGPEEK_API_KEYS:-}
      IMGPEEK_METRICS_KEY: ${IMGPEEK_METRICS_KEY:-}
      IMGPEEK_ALLOW_HOSTS: ${IMGPEEK_ALLOW_HOSTS:-}
      IMGPEEK_ALLOW_NETWORKS: ${IMGPEEK_ALLOW_NETWORKS:-}
    depends_on:
      redis:
        condition: service_healthy
    healthcheck:
      test:
        - CMD
        - node
        - -e
        - "http.get('http://127.0.0.1:8080/readyz', (r) => process.exit(r.statusCode === 200 ? 0 : 1))"
      interval: 10s
      timeout: 3s
      start_period: 5s
    mem_limit: 512m
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 35s
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    # A cache: nothing is written to disk, and the least used records make way.
    command: redis-server --maxmemory 256mb --maxmemory-policy allkeys-lru --save "" --appendonly no
    # Redis needs room beyond maxmemory, for its buffers and for fragmentation.
    mem_limit: 384m
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      timeout: 3s
    restart: unless-stopped

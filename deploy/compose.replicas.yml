# Two replicas behind nginx. It overrides docker-compose.yml, and its paths start from there:
#
#   docker compose -f docker-compose.yml -f deploy/compose.replicas.yml up --build -d
#
# Each replica is a service, so that one can be replaced while the others serve. For a third, copy
# imgpeek-2, and name it in depends_on, nginx.conf and prometheus.yml.
services:
  imgpeek:
    ports: !reset []

  imgpeek-2:
    extends: { file: docker-compose.yml, service: imgpeek }
    ports: !reset []

  nginx:
    image: nginx:stable-alpine
    ports:
      - "127.0.0.1:${PORT:-8080}:8080"
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/conf.d/default.conf:ro
    depends_on:
      imgpeek: { condition: service_healthy }
      imgpeek-2: { condition: service_healthy }
    stop_grace_period: 35s
    restart: unless-stopped

  # It starts only with `--profile monitoring`, and needs IMGPEEK_METRICS_KEY.
  prometheus:
    profiles: [monitoring]
    image: prom/prometheus
    ports:
      - "127.0.0.1:9090:9090"
    volumes:
      - ./deploy/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./deploy/alerts.yml:/etc/prometheus/alerts.yml:ro
    secrets: [metrics-key]
    restart: unless-stopped

secrets:
  metrics-key: { environment: IMGPEEK_METRICS_KEY }

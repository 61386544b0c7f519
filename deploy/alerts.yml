# Prometheus alert rules, for a scrape job named imgpeek.
# No alert counts every 5xx, because 502 and 504 report failures of other people's servers.
groups:
  - name: imgpeek
    rules:
      - alert: ImgpeekDown
        expr: up{job="imgpeek"} == 0 or absent(up{job="imgpeek"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: A replica cannot be scraped, or there is none.

      - alert: ImgpeekInternalError
        # increase() misses a series' first count, so the second half looks for series that are new.
        expr: |
          count by (job, instance) (
            increase(imgpeek_requests_total{code="internal"}[10m]) > 0
            or increase(imgpeek_answers_total{code="internal"}[10m]) > 0
            or {__name__=~"imgpeek_(requests|answers)_total", code="internal"}
              unless {__name__=~"imgpeek_(requests|answers)_total", code="internal"} offset 10m
          )
        labels: { severity: warning }
        annotations:
          summary: A request met a bug. The log has the stack.

      - alert: ImgpeekRedisUnavailable
        expr: imgpeek_redis_state{state="up"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Redis is down or refuses writes. Nothing fails, but origins take the load.

      - alert: ImgpeekQueueFilling
        # Half of the default IMGPEEK_MAX_QUEUE.
        expr: imgpeek_queue_depth > 5000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Lookups pile up, and will soon be refused as overloaded.

      - alert: ImgpeekOverloaded
        expr: |
          sum by (job) (rate(imgpeek_answers_total{source="url", code="overloaded"}[5m]))
            / sum by (job) (rate(imgpeek_answers_total{source="url"}[5m])) > 0.05
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: Over 5% of lookups are refused as overloaded. The log names their hosts.

      - alert: ImgpeekOriginsUnreachable
        expr: |
          sum by (job) (rate(imgpeek_answers_total{code=~"origin_unreachable|origin_timeout"}[5m]))
            / sum by (job) (rate(imgpeek_answers_total{source="url"}[5m])) > 0.25
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Over 25% of lookups reach no origin. It may be your DNS, proxy or egress.

      - alert: ImgpeekSaturated
        # The figure includes its sampling interval of 0.1 s.
        expr: imgpeek_nodejs_eventloop_lag_p99_seconds > 0.3
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The replica's core is saturated. Add replicas.

      - alert: ImgpeekLogLinesLost
        expr: increase(imgpeek_log_lines_dropped_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: Log lines are being dropped. The log's disk is full, or its reader has paused.

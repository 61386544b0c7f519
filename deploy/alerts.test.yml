# promtool test rules deploy/alerts.test.yml
rule_files: [alerts.yml]

tests:
  - name: a healthy replica raises nothing, though some origins fail and it once met a bug
    interval: 1m
    input_series:
      - { series: 'up{job="imgpeek"}', values: 1x30 }
      - { series: 'imgpeek_requests_total{code="internal"}', values: 1x30 }
      - { series: 'imgpeek_redis_state{state="up"}', values: 1x30 }
      - { series: 'imgpeek_redis_state{state="down"}', values: 0x30 }
      - { series: imgpeek_queue_depth, values: 4000x30 }
      - { series: imgpeek_log_lines_dropped_total, values: 7x30 }
      - { series: imgpeek_nodejs_eventloop_lag_p99_seconds, values: 0.11x30 }
      - { series: 'imgpeek_answers_total{source="url",code="ok"}', values: 0+50x30 }
      - { series: 'imgpeek_answers_total{source="url",code="origin_failed"}', values: 0+50x30 }
      - { series: 'imgpeek_answers_total{source="url",code="origin_timeout"}', values: 0+20x30 }
      - { series: 'imgpeek_answers_total{source="url",code="overloaded"}', values: 0+2x30 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 30m, exp_samples: [] }

  - name: each lasting trouble raises its alert
    interval: 1m
    input_series:
      - { series: 'up{job="imgpeek"}', values: 0x30 }
      - { series: 'imgpeek_requests_total{code="internal"}', values: 0+1x30 }
      - { series: 'imgpeek_redis_state{state="up"}', values: 0x30 }
      - { series: imgpeek_queue_depth, values: 6000x30 }
      - { series: imgpeek_log_lines_dropped_total, values: 0+1x30 }
      - { series: imgpeek_nodejs_eventloop_lag_p99_seconds, values: 0.5x30 }
      - { series: 'imgpeek_answers_total{source="upload",code="ok"}', values: 0+1000x30 }
      - { series: 'imgpeek_answers_total{source="url",code="ok"}', values: 0+60x30 }
      - { series: 'imgpeek_answers_total{source="url",code="origin_unreachable"}', values: 0+30x30 }
      - { series: 'imgpeek_answers_total{source="url",code="overloaded"}', values: 0+10x30 }
    promql_expr_test:
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - &down { labels: '{alertname="ImgpeekDown"}', value: 1 }
          - &bug { labels: '{alertname="ImgpeekInternalError"}', value: 1 }
          - { labels: '{alertname="ImgpeekRedisUnavailable"}', value: 1 }
          - { labels: '{alertname="ImgpeekQueueFilling"}', value: 1 }
          - { labels: '{alertname="ImgpeekOverloaded"}', value: 1 }
          - { labels: '{alertname="ImgpeekOriginsUnreachable"}', value: 1 }
          - { labels: '{alertname="ImgpeekSaturated"}', value: 1 }
          - { labels: '{alertname="ImgpeekLogLinesLost"}', value: 1 }

  - name: the first bug is noticed, in a batch's item too, and a restart is not
    interval: 1m
    input_series:
      - { series: 'up{job="imgpeek"}', values: 1x19 0 1x9 }
      - { series: 'imgpeek_answers_total{source="url",code="internal"}', values: _x19 1x10 }
    promql_expr_test:
      - { expr: *firing, eval_time: 20m, exp_samples: [*bug] }

  - name: having no replica at all is noticed
    promql_expr_test:
      - { expr: *firing, eval_time: 5m, exp_samples: [*down] }

# Scrapes the replicas of compose.replicas.yml. Each is asked by its own name: through nginx, the
# answers would come from different replicas in turn, and their counters would be mixed.
global:
  scrape_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: imgpeek # the name that alerts.yml expects
    authorization: { credentials_file: /run/secrets/metrics-key }
    static_configs:
      - targets: ["imgpeek:8080", "imgpeek-2:8080"]

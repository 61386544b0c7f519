# Has the Prometheus Operator scrape each pod of kubernetes.yml. It is a file of its own because a
# cluster without the operator refuses it.
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: imgpeek
  # Add the labels that your Prometheus asks for in its serviceMonitorSelector.
  labels: { app: imgpeek }
spec:
  selector: { matchLabels: { app: imgpeek } }
  # The job is named after this label of the Service, and alerts.yml expects imgpeek.
  jobLabel: app
  endpoints:
    - port: http
      authorization:
        credentials: { name: imgpeek, key: IMGPEEK_METRICS_KEY }

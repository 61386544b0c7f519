apiVersion: apps/v1
kind: Deployment
metadata: { name: imgpeek, labels: { app: imgpeek } }
spec:
  replicas: 2
  strategy: { rollingUpdate: { maxUnavailable: 0 } }
  selector: { matchLabels: { app: imgpeek } }
  template:
    metadata: { labels: { app: imgpeek } }
    spec:
      # The drain delay, 25 s for requests in flight, and time to send their last answers.
      terminationGracePeriodSeconds: 40
      automountServiceAccountToken: false
      containers:
        - name: imgpeek
          image: imgpeek:1.0.0 # as you tagged and pushed it
          ports: [{ name: http, containerPort: 8080 }]
          env:
            # A stopping pod serves on until the Service has stopped sending it requests.
            - { name: IMGPEEK_DRAIN_DELAY_MS, value: "5000" }
          # REDIS_URL, IMGPEEK_API_KEYS, IMGPEEK_METRICS_KEY and any other setting.
          envFrom: [{ secretRef: { name: imgpeek } }]
          livenessProbe: { httpGet: { path: /healthz, port: http }, timeoutSeconds: 5 }
          readinessProbe: { httpGet: { path: /readyz, port: http }, periodSeconds: 2 }
          resources:
            requests: { cpu: "1", memory: 512Mi }
            limits: { memory: 512Mi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
---
apiVersion: v1
kind: Service
# service-monitor.yml finds the Service by this label.
metadata: { name: imgpeek, labels: { app: imgpeek } }
spec:
  selector: { app: imgpeek }
  ports: [{ name: http, port: 80, targetPort: http }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: imgpeek, labels: { app: imgpeek } }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: imgpeek } }

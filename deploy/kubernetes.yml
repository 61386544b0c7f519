apiVersion: apps/v1
kind: Deployment
metadata: { name: imgpeek }
spec:
  replicas: 2
  strategy: { rollingUpdate: { maxUnavailable: 0 } }
  selector: { matchLabels: { app: imgpeek } }
  template:
    metadata: { labels: { app: imgpeek } }
    spec:
      # The drain delay, 25 s for requests in flight, and a margin.
      terminationGracePeriodSeconds: 35
      automountServiceAccountToken: false
      containers:
        - name: imgpeek
          image: imgpeek:0.1.0 # as you tagged and pushed it
          ports: [{ name: http, containerPort: 8080 }]
          env:
            # Lets the endpoint be removed before the pod refuses work.
            - { name: IMGPEEK_DRAIN_DELAY_MS, value: "5000" }
          envFrom: [{ secretRef: { name: imgpeek } }] # REDIS_URL, IMGPEEK_API_KEYS, IMGPEEK_METRICS_KEY
          livenessProbe: { httpGet: { path: /healthz, port: http }, timeoutSeconds: 5 }
          readinessProbe: { httpGet: { path: /readyz, port: http }, periodSeconds: 2 }
          resources:
            requests: { cpu: 250m, memory: 256Mi }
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
metadata: { name: imgpeek }
spec:
  selector: { app: imgpeek }
  ports: [{ name: http, port: 80, targetPort: http }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: imgpeek }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: imgpeek } }

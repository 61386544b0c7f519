# A backfill in 8 parts, each of which resumes if its pod is killed. See docs/guides/backfill.md.
apiVersion: v1
kind: PersistentVolumeClaim
metadata: { name: imgpeek-backfill, labels: { step: files } }
spec:
  accessModes: [ReadWriteMany] # the pods may run on different nodes
  resources: { requests: { storage: 50Gi } }
---
# This pod only holds the volume, for `kubectl cp` and `kubectl exec`.
apiVersion: v1
kind: Pod
metadata: { name: imgpeek-files, labels: { step: files } }
spec:
  terminationGracePeriodSeconds: 1
  automountServiceAccountToken: false
  securityContext: { fsGroup: 1000, runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
  volumes: [{ name: data, persistentVolumeClaim: { claimName: imgpeek-backfill } }]
  containers:
    - name: files
      image: imgpeek:1.0.0 # as you tagged and pushed it
      command: [sleep, infinity]
      workingDir: /data
      volumeMounts: [{ name: data, mountPath: /data }]
      securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
---
apiVersion: batch/v1
kind: Job
metadata: { name: imgpeek-backfill, labels: { step: job } }
spec:
  completionMode: Indexed
  completions: 8 # the same as the number after the slash in --shard
  parallelism: 8
  backoffLimitPerIndex: 10
  # A new pod starts only when the old one is gone, and an eviction does not count as a failure.
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules: [{ action: Ignore, onPodConditions: [{ type: DisruptionTarget, status: "True" }] }]
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext: { fsGroup: 1000, fsGroupChangePolicy: OnRootMismatch }
      volumes: [{ name: data, persistentVolumeClaim: { claimName: imgpeek-backfill } }]
      containers:
        - name: imgpeek
          image: imgpeek:1.0.0 # as you tagged and pushed it
          args:
            - --list=/data/products.csv
            - --shard=$(JOB_COMPLETION_INDEX)/8
            - --output=/data/sizes-$(JOB_COMPLETION_INDEX).csv
            - --resume
            - --allow-failures
            # Limits such as --rate hold for each pod, so a host gets up to 8 times as much.
          volumeMounts: [{ name: data, mountPath: /data }]
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            # --resume needs more for a part of over ten million rows.
            limits: { memory: 512Mi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }

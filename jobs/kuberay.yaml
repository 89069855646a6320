# A sweep as a RayJob, for KubeRay 1.6 or later. Build jobs/Dockerfile, set `image`, and then:
#   kubectl apply -f jobs/kuberay.yaml
# The results stay in the claim. To resume, delete the RayJob alone and apply this file again.
# Ray shows the entrypoint, so put a URI with a password in the head's MLFLOW_TRACKING_URI.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: chped-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: chped-sweep
spec:
  entrypoint: >-
    kuberay_sweep.sh experiment=paper ray.address=auto ray.workers=32
    tracking.uri=/results/mlflow.db --out /results/paper
  backoffLimit: 2  # a new attempt resumes the sweep
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    enableInTreeAutoscaling: true  # the workers go when the runs end, and do not wait for MLflow
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"  # the head's CPUs are for the driver and MLflow
      template:
        spec:
          securityContext:
            fsGroup: 1000
          containers:
            - name: head
              image: &image chped-dist:0.1.0  # a node keeps its copy, so give each build a new tag
              imagePullPolicy: IfNotPresent
              resources:
                limits: {cpu: "2", memory: 6Gi}
              volumeMounts:
                - {name: results, mountPath: /results}
          volumes:
            - name: results
              persistentVolumeClaim:
                claimName: chped-results
    workerGroupSpecs:
      - groupName: actors
        replicas: 4
        minReplicas: 0
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: *image
                imagePullPolicy: IfNotPresent
                resources:
                  limits: {cpu: "8", memory: 8Gi}

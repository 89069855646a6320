defaults:
  - case: chp24
  - algorithm: ichho
  - islands: none
  - _self_

seed: 0
samples: null  # N draws so many points of the algorithm's and the islands' axes, in place of all
terms: equal  # for several algorithms; or own: each at its own evaluations, population and repair
objective: cost  # or front: cost against emission
ray:
  address: null  # null starts a private Ray; auto or HOST:PORT joins a cluster
  workers: null  # null is one actor per usable CPU
tracking:
  uri: null  # null is MLFLOW_TRACKING_URI, else mlflow.db in the working directory
  experiment: chped
  wait: true  # false ends with the last run, and leaves what MLflow lacks to `chped sync`
bound:
  time_limit: 60  # seconds for each system with no known bound; 0 proves none

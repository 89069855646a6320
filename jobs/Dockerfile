# The image for kuberay.yaml. From the top of the checkout:
#   docker build -f jobs/Dockerfile -t REGISTRY/chped-dist:0.1.0 .
FROM python:3.11-slim
# KubeRay's health probes may call wget. Octave is for algorithm=matlab.
RUN apt-get update && apt-get install --yes --no-install-recommends \
    wget octave octave-statistics \
    && rm -rf /var/lib/apt/lists/*
COPY pyproject.toml constraints.txt README.md /opt/chped-dist/
COPY jobs/kuberay_sweep.sh /usr/local/bin/
COPY conf /opt/chped-dist/conf
COPY src /opt/chped-dist/src
RUN pip install --no-cache-dir --constraint /opt/chped-dist/constraints.txt \
    '/opt/chped-dist[peers]' 'ray[default]'
# With this file in its home, Ray's head does not probe cloud metadata addresses.
RUN useradd --create-home --uid 1000 chped && echo '{}' >/home/chped/ray_bootstrap_config.yaml
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
USER 1000
WORKDIR /home/chped

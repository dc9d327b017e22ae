x-globalcomb: &globalcomb
  # The dashboard's service builds this image. It is in no registry, so nothing may try to pull it.
  image: globalcomb
  pull_policy: never
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# A variable without a value is taken from the shell or from .env, and stays unset if it is in neither.
x-proxies: &proxies
  HTTP_PROXY:
  HTTPS_PROXY:
  NO_PROXY:
  http_proxy:
  https_proxy:
  no_proxy:

services:
  dashboard:
    <<: *globalcomb
    build:
      context: .
      args: *proxies
    pull_policy: build
    # There is no log-in, so only this machine may connect. See docs/deployment.md.
    ports: ["127.0.0.1:${GLOBALCOMB_PORT:-8501}:8501"]
    environment:
      <<: *proxies
      GLOBALCOMB_ALLOWED_HOSTS: ${GLOBALCOMB_ALLOWED_HOSTS:-}
      GLOBALCOMB_LOCK_DATA: ${GLOBALCOMB_LOCK_DATA:-0}
      GLOBALCOMB_OFFLINE: ${GLOBALCOMB_OFFLINE:-0}
      GLOBALCOMB_CACHE_MB: ${GLOBALCOMB_CACHE_MB:-1024}
      GLOBALCOMB_SCHEDULER: ${GLOBALCOMB_SCHEDULER:-}
      GLOBALCOMB_WORKER_WAIT: ${GLOBALCOMB_WORKER_WAIT:-}
      GLOBALCOMB_TIMEOUT: ${GLOBALCOMB_TIMEOUT:-}
      GLOBALCOMB_ROUNDS_URL: ${GLOBALCOMB_ROUNDS_URL:-}
      GLOBALCOMB_ECB_URL: ${GLOBALCOMB_ECB_URL:-}
      GLOBALCOMB_EUROSTAT_URL: ${GLOBALCOMB_EUROSTAT_URL:-}
      GLOBALCOMB_GROWTH_KEY: ${GLOBALCOMB_GROWTH_KEY:-}
      GLOBALCOMB_INFLATION_KEY: ${GLOBALCOMB_INFLATION_KEY:-}
      GLOBALCOMB_UNEMPLOYMENT_KEY: ${GLOBALCOMB_UNEMPLOYMENT_KEY:-}
    volumes:
      - data_cache:/data_cache
      # The folder that holds gurobi.lic or, by default, an empty volume.
      - &licence ${GUROBI_LICENCE_DIR:-no_licence}:/opt/gurobi:ro
    networks: [default, cluster]

  scheduler:
    <<: *globalcomb
    profiles: [cluster]
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --no-dashboard]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8786), 4)"]
    networks: [cluster]

  worker:
    <<: *globalcomb
    profiles: [cluster]
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    healthcheck:
      disable: true
    depends_on: [scheduler]
    deploy:
      replicas: ${GLOBALCOMB_WORKERS:-2}
    volumes: [*licence]
    networks: [cluster]

networks:
  # Dask runs whatever it is sent, so this network has no published port and no way out.
  cluster:
    internal: true

volumes:
  data_cache:
  no_licence:

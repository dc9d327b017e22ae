x-globalcomb: &globalcomb
  build: .
  image: globalcomb
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  dashboard:
    <<: *globalcomb
    # There is no log-in, so only this machine may connect. See docs/deployment.md.
    ports: ["127.0.0.1:${GLOBALCOMB_PORT:-8501}:8501"]
    environment:
      GLOBALCOMB_LOCK_DATA: ${GLOBALCOMB_LOCK_DATA:-0}
      GLOBALCOMB_OFFLINE: ${GLOBALCOMB_OFFLINE:-0}
      GLOBALCOMB_CACHE_MB: ${GLOBALCOMB_CACHE_MB:-1024}
      GLOBALCOMB_SCHEDULER: ${GLOBALCOMB_SCHEDULER:-}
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

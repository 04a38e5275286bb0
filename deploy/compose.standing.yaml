# Turns compose.yaml into a standing federation, whose sites stay connected from job to job:
#
#   export COMPOSE_FILE=compose.yaml:compose.standing.yaml
#   docker compose up --detach
#   docker compose run --rm analyst fit --clients 3 --lambda 1e-3 --out first    # results/first
#
# The status page is at http://localhost:7311/.

services:
  prepare:
    command: bash /srv/compose/prepare.sh --analyst analyst site1 site2 site3
    volumes: ["analyst:/srv/analyst"]

  server:
    command: >-
      n3pc-server --serve --listen 0.0.0.0:7310 --keys /srv/server/keys.pem
      --status 0.0.0.0:7311 --out /srv/results/federation
    ports: ["127.0.0.1:7311:7311"]
    restart: unless-stopped

  site1: &site
    command: >-
      n3pc-client --server server:7310 --keys /srv/site/keys.pem --data /srv/site/data
      --allow-analysts analyst --audit /srv/site/audit.jsonl
    restart: unless-stopped

  site2: *site
  site3: *site

  # Its profile keeps `up` from starting it.
  analyst:
    profiles: [analyst]
    build:
      context: ..
      dockerfile: deploy/Dockerfile
      args:
        BASE: ${BASE:-debian:12-slim}
    entrypoint: n3pc
    command: jobs
    environment:
      N3PC_SERVER: server:7310
      N3PC_KEYS: /srv/analyst/keys.pem
    working_dir: /srv/results
    init: true
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    volumes:
      - ./results:/srv/results
      - analyst:/srv/analyst:ro

volumes:
  analyst:

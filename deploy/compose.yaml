# A server and three sites over mutual TLS. In this folder, `docker compose up` leaves the model
# and the report in results/fit. To fit your own files, put them in data/ as site1.*, site2.* and
# site3.*, and describe the job in compose/job.ini.

x-party: &party
  build:
    context: ..
    dockerfile: deploy/Dockerfile
    args:
      BASE: ${BASE:-debian:12-slim}
  depends_on:
    prepare:
      condition: service_completed_successfully
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  # Root only to hand each volume to the user that the others run as. It alone sees the authority.
  prepare:
    <<: *party
    depends_on: {}
    command: bash /srv/compose/prepare.sh site1 site2 site3
    user: "0:0"
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER]
    network_mode: none
    volumes:
      - ./compose:/srv/compose:ro
      - ./data:/srv/data:ro
      - ./results:/srv/results
      - authority:/srv/authority
      - server:/srv/server
      - site1:/srv/site1
      - site2:/srv/site2
      - site3:/srv/site3

  server:
    <<: *party
    command: >-
      n3pc-server --listen 0.0.0.0:7310 --clients 3 --keys /srv/server/keys.pem
      --config /srv/compose/job.ini --out /srv/results/fit --resume
    restart: on-failure:3
    volumes:
      - ./compose:/srv/compose:ro
      - ./results:/srv/results
      - server:/srv/server:ro

  site1: &site
    <<: *party
    command: >-
      n3pc-client --server server:7310 --keys /srv/site/keys.pem --data /srv/site/data
      --out /srv/site/model.json --overwrite
    volumes: ["site1:/srv/site"]

  site2:
    <<: *site
    volumes: ["site2:/srv/site"]

  site3:
    <<: *site
    volumes: ["site3:/srv/site"]

volumes:
  authority:
  server:
  site1:
  site2:
  site3:

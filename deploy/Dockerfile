# From the project's root: docker build -f deploy/Dockerfile -t n3pc .
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY deploy/install-packages.sh deploy/
COPY deploy/packages deploy/packages
RUN deploy/install-packages.sh build deb
COPY . .
RUN cmake -S . -B /build \
    && cmake --build /build --parallel "$(nproc)" --target package \
    && mv /build/n3pc_*.deb /n3pc.deb

FROM ${BASE}
COPY --from=build /n3pc.deb /tmp/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends /tmp/n3pc.deb \
    && rm -rf /tmp/n3pc.deb /var/lib/apt/lists/* \
    && install -d -o 1000 -g 1000 /srv/n3pc
USER 1000:1000
WORKDIR /srv/n3pc
CMD ["n3pc", "--help"]

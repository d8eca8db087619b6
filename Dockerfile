# Debian 13 has the glibc that uWebSockets.js is built against.
ARG NODE_IMAGE=node:24-trixie-slim

FROM ${NODE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

# Drivers for workflow nodes, such as "kafkajs mongodb". While package.json lists them for development, npm omits them.
ARG DRIVERS=
RUN if [ -n "${DRIVERS}" ]; then \
      npm pkg delete devDependencies peerDependencies peerDependenciesMeta \
      && npm install --omit=dev --ignore-scripts ${DRIVERS}; \
    fi

# A tag of github.com/uNetworking/uWebSockets.js, such as v20.57.0, to use its authors' binaries.
ARG UWS_VERSION=
RUN if [ -n "${UWS_VERSION}" ]; then \
      npm install --no-save --omit=dev --ignore-scripts \
        "https://github.com/uNetworking/uWebSockets.js/archive/refs/tags/${UWS_VERSION}.tar.gz" \
      && rm -r node_modules/@btc-vision/uwebsockets.js; \
    fi

FROM ${NODE_IMAGE}
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/examples examples
RUN ln -s /app/dist/src/cli/main.js /usr/local/bin/weir && install -d -o 1000 -g 1000 /var/lib/weir

# Probes and scrapes come from outside the container. Do not publish the admin port.
# "::" is every IPv4 address, and every IPv6 one where there is IPv6.
ENV NODE_ENV=production \
    WEIR_DATA_DIR=/var/lib/weir \
    WEIR_HOST=:: \
    WEIR_ADMIN_HOST=::
# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
VOLUME /var/lib/weir
EXPOSE 8080 9090
HEALTHCHECK --interval=10s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.WEIR_ADMIN_PORT ?? 9090}/readyz`).then((reply) => process.exit(reply.ok ? 0 : 1))"]
ENTRYPOINT ["node", "/app/dist/src/cli/main.js"]
CMD ["serve"]

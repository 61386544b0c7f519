ARG BASE_IMAGE=node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY page page
COPY samples samples
COPY scripts/build-* scripts/
COPY src src
RUN npm run build && npm ci --omit=dev --ignore-scripts --prefer-offline

FROM ${BASE_IMAGE}
ENV NODE_ENV=production HOST=0.0.0.0 PORT=8080
# Fixed thresholds make glibc return large freed buffers to the system.
ENV MALLOC_MMAP_THRESHOLD_=131072 MALLOC_TRIM_THRESHOLD_=16777216
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY bin bin
COPY page/*.html page/
COPY package.json openapi.yaml LICENSE ./
# By number, so that Kubernetes can verify runAsNonRoot.
USER 1000:1000
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=3s --start-period=5s \
  CMD ["node", "-e", "http.get(`http://127.0.0.1:${process.env.PORT || 8080}/healthz`, (r) => process.exit(r.statusCode === 200 ? 0 : 1))"]
# No shell and no npm in between, so that signals reach the process. The first flag keeps Node 24
# from giving 128 MiB to short-lived objects. The second spares a small heap frequent full collections.
ENTRYPOINT ["node", "--max-semi-space-size=8", "--initial-old-space-size=96", "bin/imgpeek.cjs"]
CMD ["serve"]

# docs/install.md says how to build and run this.
# The base needs glibc, Node.js and npm. Deno does not run on Alpine.
ARG BASE=docker.io/library/node:22-bookworm-slim

FROM ${BASE} AS package
WORKDIR /source
COPY . .
RUN mv "$(npm pack --silent)" /wattshed.tgz

FROM ${BASE}
COPY --from=package /wattshed.tgz /tmp/
ENV DENO_DIR=/var/cache/wattshed
# The first command fetches the libraries, so that the container starts with no internet.
RUN npm install --global /tmp/wattshed.tgz \
  && wattshed --version \
  && npm cache clean --force \
  && rm /tmp/wattshed.tgz \
  && useradd --uid 10001 --home-dir /var/lib/wattshed wattshed \
  && install -d -m 700 -o wattshed -g wattshed /var/lib/wattshed \
  && chown -R wattshed:wattshed /var/cache/wattshed

USER 10001
# The config and the data folder.
WORKDIR /var/lib/wattshed
VOLUME /var/lib/wattshed
EXPOSE 8080
ENTRYPOINT ["wattshed"]
CMD ["serve"]

# Untested: the project's checks have no container engine. See docs/install.md.

FROM rust:1.95-trixie AS build
RUN apt-get update && apt-get install -y --no-install-recommends libclang-dev nodejs npm
WORKDIR /weft
COPY . .
RUN make build

FROM debian:trixie-slim
RUN useradd --system --user-group --uid 999 --home-dir /data weft \
    && install -d -o weft -g weft /data /etc/weft
COPY --from=build /weft/target/release/weft /usr/local/bin/weft
COPY --chown=weft:weft conf/weft.conf /etc/weft/weft.conf
USER weft
WORKDIR /data
VOLUME /data
EXPOSE 6379 7379
# Not in CMD, which a user's own flags replace: the data would then leave the volume's top folder.
ENTRYPOINT ["weft", "/etc/weft/weft.conf", "--dir", "/data", "--bind", "* -::*"]

ARG BUILDER=golang:1.26

FROM ${BUILDER} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG COMMIT=
# Protected mode is off by default here: it would refuse every client, since all
# come from outside the container. Publishing the port is the decision to serve them.
RUN module=$(go list -m) && \
    export CGO_ENABLED=0 GOBIN=/image/usr/bin && \
    go install -trimpath -buildvcs=false \
        -ldflags "-s -w -X $module/internal/version.stamped=$COMMIT -X $module/internal/config.defaultProtectedMode=no" \
        ./cmd/server ./cmd/rdb ./internal/healthcheck && \
    for name in server rdb healthcheck; do mv $GOBIN/$name $GOBIN/thaw-$name; done && \
    mkdir -m 1777 /image/tmp && mkdir /data

FROM scratch
COPY --from=build /image /
COPY --from=build --chown=65532:65532 /data /data
ENV PATH=/usr/bin
USER 65532:65532
WORKDIR /data
VOLUME /data
EXPOSE 6379
HEALTHCHECK --interval=10s --timeout=5s --start-period=5m CMD ["/usr/bin/thaw-healthcheck"]
ENTRYPOINT ["/usr/bin/thaw-server"]

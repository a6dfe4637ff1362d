ARG BASE=python:3.11.14-slim-bookworm

FROM $BASE AS build
WORKDIR /src
COPY requirements.txt .
RUN python -m venv /opt/kalmanscope \
 && /opt/kalmanscope/bin/pip install --no-cache-dir --no-deps --only-binary :all: --requirement requirements.txt
COPY . .
RUN /opt/kalmanscope/bin/pip install --no-cache-dir --no-deps --no-build-isolation . \
 && /opt/kalmanscope/bin/pip check

FROM $BASE
COPY --from=build /opt/kalmanscope /opt/kalmanscope
# Portable kernels start warm on any server of this architecture. Without the setting they would suit this one alone.
ENV PATH=/opt/kalmanscope/bin:$PATH \
    PORT=8050 \
    KALMANSCOPE_IMAGE=1 \
    KALMANSCOPE_PORTABLE=1 \
    KALMANSCOPE_STORE=sqlite:////var/lib/kalmanscope/store.sqlite3 \
    NUMBA_CACHE_DIR=/var/cache/kalmanscope
# Hosts choose the user, so any may make the store, and any may read the kernels.
RUN install -d -m 0777 -o 10001 -g 10001 /var/lib/kalmanscope \
 && kalmanscope compile \
 && chmod -R a+rX /var/cache/kalmanscope
USER 10001:10001

# No volume is declared, since Railway refuses that. Mount one at /var/lib/kalmanscope, or use PostgreSQL.
EXPOSE 8050
# Without the store: bundled series work while it is down, and a restart would not bring it back.
HEALTHCHECK --interval=15s --timeout=10s --start-period=2m \
    CMD python -c "import http.client as h; c = h.HTTPConnection('127.0.0.1', $PORT); c.request('GET', '/healthz?store=false'); assert c.getresponse().status == 200"
CMD ["kalmanscope", "serve", "--host", "0.0.0.0", "--no-browser"]

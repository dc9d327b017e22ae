# Any Debian base with Python 3.11 to 3.14 and its venv module will do.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
RUN python3 -m venv /opt/venv
WORKDIR /source
# Dependencies first, so that a change to the code reuses this layer.
COPY requirements.txt requirements-dev.txt ./
RUN /opt/venv/bin/pip install --no-cache-dir -r requirements.txt -c requirements-dev.txt distributed \
    && cd /opt/venv/lib/*/site-packages \
    && find numba pandas pyarrow scipy -name tests -type d -prune -exec rm -r {} +
COPY . .
RUN /opt/venv/bin/pip install --no-cache-dir --no-deps .

FROM ${BASE}
# A new volume takes its owner from the folder that it covers.
RUN useradd --uid 10001 --create-home globalcomb \
    && install -d -o globalcomb -g globalcomb /data_cache /opt/kernels
COPY --from=build /opt/venv /opt/venv
ENV PATH=/opt/venv/bin:/usr/local/bin:/usr/bin:/bin \
    GLOBALCOMB_HOME=/data_cache \
    NUMBA_CACHE_DIR=/opt/kernels \
    PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/globalcomb
RUN python -c "from globalcomb.solvers.precompile import compile_kernels; compile_kernels()"
VOLUME /data_cache
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1', 8501, timeout=4); c.request('GET', '/_stcore/health'); sys.exit(c.getresponse().status != 200)"]
# Every interface of the container; Compose publishes the port on the host's loopback only.
CMD ["globalcomb", "dashboard", "--host", "0.0.0.0", "--port", "8501"]

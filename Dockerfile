FROM python:3.11-slim-bookworm AS build

RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/tfmid UV_COMPILE_BYTECODE=1 UV_NO_CACHE=1 UV_PYTHON_DOWNLOADS=never
WORKDIR /src

# The dependencies first, so that their layer outlives a change of the source.
COPY pyproject.toml uv.lock README.md ./
RUN uv sync --frozen --no-dev --no-install-project
COPY solver solver
COPY worker worker
COPY app app
COPY tfmid tfmid
RUN uv sync --frozen --no-dev --no-editable


FROM python:3.11-slim-bookworm

# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends tini && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home tfmid && chmod 755 /home/tfmid \
    && install -d -o tfmid -g 0 -m 770 /home/tfmid/data
COPY --from=build /opt/tfmid /opt/tfmid
# Any user can read the kernels. On another kind of processor they are compiled again.
ENV PATH=/opt/tfmid/bin:$PATH NUMBA_CACHE_DIR=/home/tfmid/kernels TFMID_DATA_DIR=/home/tfmid/data
USER 10001
WORKDIR /home/tfmid
RUN python -c "import solver; solver.warm_up()"

VOLUME /home/tfmid/data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=2m \
    CMD ["python", "-c", "import httpx, worker.settings as s; httpx.get(f'http://127.0.0.1:{s.load_settings().port}/readyz', trust_env=False).raise_for_status()"]
# It reaps the processes that a killed worker leaves behind.
ENTRYPOINT ["tini", "-s", "--"]
# Refuses to start without TFMID_API_KEY or TFMID_ALLOW_OPEN.
CMD ["tfmid", "serve", "--host", "0.0.0.0"]

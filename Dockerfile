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

RUN useradd --uid 10001 --create-home tfmid \
    && install -d -o tfmid -g tfmid -m 700 /home/tfmid/data
COPY --from=build /opt/tfmid /opt/tfmid
# The cache stays writable: on another kind of processor the kernels are compiled again.
ENV PATH=/opt/tfmid/bin:$PATH NUMBA_CACHE_DIR=/home/tfmid/kernels TFMID_DATA_DIR=/home/tfmid/data
USER 10001
WORKDIR /home/tfmid
RUN python -c "import solver; solver.warm_up()"

EXPOSE 8000
# Refuses to start without TFMID_API_KEY or TFMID_ALLOW_OPEN.
CMD ["tfmid", "serve", "--host", "0.0.0.0"]
